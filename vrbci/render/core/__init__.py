"""OpenGL contexts, cameras, compositing and the render loop."""
