"""Places and their meshes, with no OpenGL."""
