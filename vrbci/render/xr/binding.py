"""Telling OpenXR about the GL context that is already current. pyopenxr's own helper would make a core profile."""

import ctypes
import os
import sys
from typing import Any


def graphics_binding(xr: Any) -> tuple[Any, list[str]]:
    """The binding structure, and the extensions that it needs."""
    extensions = ["XR_KHR_opengl_enable"]
    if sys.platform == "win32":
        from OpenGL import WGL

        return xr.GraphicsBindingOpenGLWin32KHR(
            h_dc=WGL.wglGetCurrentDC(), h_glrc=WGL.wglGetCurrentContext()
        ), extensions
    if os.environ.get("PYOPENGL_PLATFORM") == "egl":
        return _egl(xr), [*extensions, "XR_MNDX_egl_enable"]
    return _glx(xr), extensions


def _egl(xr: Any) -> Any:
    from OpenGL import EGL

    display, context = EGL.eglGetCurrentDisplay(), EGL.eglGetCurrentContext()
    number, config, count = EGL.EGLint(), EGL.EGLConfig(), EGL.EGLint()
    EGL.eglQueryContext(display, context, EGL.EGL_CONFIG_ID, ctypes.pointer(number))
    wanted = (EGL.EGLint * 3)(EGL.EGL_CONFIG_ID, number.value, EGL.EGL_NONE)
    EGL.eglChooseConfig(display, wanted, ctypes.pointer(config), 1, ctypes.pointer(count))
    binding = xr.GraphicsBindingEGLMNDX(display=display, config=config, context=context)
    binding.get_proc_address = ctypes.cast(ctypes.CDLL("libEGL.so.1").eglGetProcAddress, type(binding.get_proc_address))
    return binding


def _glx(xr: Any) -> Any:
    from OpenGL import GLX

    display, context = GLX.glXGetCurrentDisplay(), GLX.glXGetCurrentContext()
    number, visual, count = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    GLX.glXQueryContext(display, context, GLX.GLX_FBCONFIG_ID, ctypes.pointer(number))
    config = GLX.glXChooseFBConfig(
        display, 0, (ctypes.c_int * 3)(GLX.GLX_FBCONFIG_ID, number.value, 0), ctypes.pointer(count)
    )[0]
    GLX.glXGetFBConfigAttrib(display, config, GLX.GLX_VISUAL_ID, ctypes.pointer(visual))
    return xr.GraphicsBindingOpenGLXlibKHR(display, visual.value, config, GLX.glXGetCurrentDrawable(), context)
