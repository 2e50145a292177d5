"""A view in an OpenXR headset."""

import ctypes
import sys
import time
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from vispy import gloo

from vrbci.errors import UserError, first_line, quiet
from vrbci.palette import BACKGROUND
from vrbci.render.core.camera import Eye, frustum, placement
from vrbci.render.core.screen import Picture, Screen, Target
from vrbci.render.core.view import View
from vrbci.render.draw2d.painter import Painter
from vrbci.render.xr.binding import graphics_binding

if TYPE_CHECKING:
    import xr as openxr

_PANEL_PIXELS = (1280, 720)
_NEAR_METRES = 0.15
_FAR_METRES = 1500.0
# Our colours are already gamma-encoded, and an sRGB image is how a runtime is told so.
_FORMATS = (0x8C43, 0x8058)  # GL_SRGB8_ALPHA8, GL_RGBA8


class _Swapchain(NamedTuple):
    """The runtime's images for one eye: their size in pixels, and their GL texture names."""

    handle: "openxr.Swapchain"
    size: tuple[int, int]
    images: list[int]


def find_runtime() -> tuple[ModuleType, list[str]]:
    """Import pyopenxr, and list the extensions that the active runtime offers."""
    try:
        import xr
    except (ImportError, OSError, NotImplementedError) as error:
        if sys.platform == "darwin":
            remedy = "macOS has no OpenXR; use --stereo"
        else:
            remedy = 'Run pip install ".[xr]" in the vrbci folder'
        raise UserError(f"Headsets need the xr extra ({first_line(error)}). {remedy}.") from error
    try:
        with quiet():  # the loader prints a paragraph about a missing runtime
            return xr, [item.extension_name.decode() for item in xr.enumerate_instance_extension_properties()]
    except xr.XrException as error:
        raise UserError(
            "No OpenXR runtime is active. "
            "Start SteamVR, Meta Link or Monado and make it the OpenXR runtime, or use --stereo."
        ) from error


def _matrix(pose: "openxr.Posef") -> np.ndarray:
    """Turn a position and a quaternion into a (4, 4) matrix."""
    x = pose.orientation.x
    y = pose.orientation.y
    z = pose.orientation.z
    w = pose.orientation.w
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = placement((pose.position.x, pose.position.y, pose.position.z))
    matrix[:3, :3] = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    return matrix


class Headset:
    """An OpenXR session that shows a view. `left` becomes true when the runtime or the wearer ends it.

    Each eye is drawn into a VisPy buffer and copied over, since VisPy cannot know the runtime's images.
    """

    def __init__(self, view: View, paint: Painter) -> None:
        self._xr, offered = find_runtime()
        self._view = view
        self._paint = paint
        self._eye = Target()
        self._panel = Target("linear")
        self._picture = Picture()
        self._instance = None
        self._session = None
        self._running = False
        self.left = False
        try:
            self._open(offered)
        except self._xr.XrException as error:
            self.close()
            raise UserError(
                f"The headset would not start ({first_line(error)}). Plug it in, wake it, and try again."
            ) from error

    def _open(self, offered: list[str]) -> None:
        from OpenGL import GL

        xr = self._xr
        self._binding, needed = graphics_binding(xr)
        missing = [name for name in needed if name not in offered]
        if missing:
            raise UserError(
                f"This OpenXR runtime lacks {missing[0]}. Use a window and not --headless, or SteamVR or Monado."
            )
        about = xr.ApplicationInfo("vrbci", 1, "vrbci", 1, xr.Version(1, 0, 0))
        self._instance = xr.create_instance(
            xr.InstanceCreateInfo(application_info=about, enabled_extension_names=needed)
        )
        system = xr.get_system(self._instance)
        self._stereo = xr.ViewConfigurationType.PRIMARY_STEREO
        xr.get_opengl_graphics_requirements_khr(self._instance, system)  # the standard insists on being asked
        pointer = ctypes.cast(ctypes.pointer(self._binding), ctypes.c_void_p)
        self._session = xr.create_session(self._instance, xr.SessionCreateInfo(system_id=system, next=pointer))
        self._space = xr.create_reference_space(self._session, xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL))
        formats = list(xr.enumerate_swapchain_formats(self._session))
        image_format = next((known for known in _FORMATS if known in formats), formats[0])
        eyes = xr.enumerate_view_configuration_views(self._instance, system, self._stereo)
        self._chains = [self._create_swapchain(eye, image_format) for eye in eyes]
        self._copy_to = GL.glGenFramebuffers(1)

    def _create_swapchain(self, eye: "openxr.ViewConfigurationView", image_format: int) -> _Swapchain:
        xr = self._xr
        width = eye.recommended_image_rect_width
        height = eye.recommended_image_rect_height
        wanted = xr.SwapchainCreateInfo(
            usage_flags=xr.SwapchainUsageFlags.COLOR_ATTACHMENT_BIT | xr.SwapchainUsageFlags.TRANSFER_DST_BIT,
            format=image_format,
            sample_count=1,
            width=width,
            height=height,
            face_count=1,
            array_size=1,
            mip_count=1,
        )
        handle = xr.create_swapchain(self._session, wanted)
        images = [image.image for image in xr.enumerate_swapchain_images(handle, xr.SwapchainImageOpenGLKHR)]
        return _Swapchain(handle, (width, height), images)

    def _follow_events(self) -> None:
        xr = self._xr
        with suppress(xr.EventUnavailable):
            while True:
                event = xr.poll_event(self._instance)
                if event.type == xr.StructureType.EVENT_DATA_INSTANCE_LOSS_PENDING:
                    self.left = True
                elif event.type == xr.StructureType.EVENT_DATA_SESSION_STATE_CHANGED:
                    change = ctypes.cast(ctypes.pointer(event), ctypes.POINTER(xr.EventDataSessionStateChanged))
                    self._enter_state(change.contents.state)

    def _enter_state(self, state: int) -> None:
        xr = self._xr
        if state == xr.SessionState.READY:
            xr.begin_session(self._session, xr.SessionBeginInfo(self._stereo))
            self._running = True
        elif state == xr.SessionState.STOPPING:
            xr.end_session(self._session)
            self._running = False
        elif state in (xr.SessionState.EXITING, xr.SessionState.LOSS_PENDING):
            self.left = True

    def frame(self) -> None:
        """Follow the runtime's events and, while it is running, give it one frame."""
        try:
            self._follow_events()
            if self._running and not self.left:
                self._submit()
            else:
                time.sleep(0.01)
        except self._xr.XrException as error:
            self._running = False
            raise UserError(f"The headset was lost ({first_line(error)}). Reconnect it, and start again.") from error

    def _submit(self) -> None:
        xr = self._xr
        layers = []
        timing = xr.wait_frame(self._session)
        xr.begin_frame(self._session)
        state, eyes = xr.locate_views(
            self._session, xr.ViewLocateInfo(self._stereo, timing.predicted_display_time, self._space)
        )
        if timing.should_render and state.view_state_flags & xr.ViewStateFlags.ORIENTATION_VALID_BIT:
            with self._panel.drawing(*_PANEL_PIXELS):
                screen = Screen(self._paint, (0, 0, *_PANEL_PIXELS))
                self._view.draw_panel(screen)
                screen.flush()
            drawn = [self._draw(eye, side, chain) for eye, side, chain in zip(eyes, (-1, 1), self._chains, strict=True)]
            layer = xr.CompositionLayerProjection(space=self._space, views=drawn)
            layers = [ctypes.cast(ctypes.pointer(layer), ctypes.POINTER(xr.CompositionLayerBaseHeader))]
        xr.end_frame(self._session, xr.FrameEndInfo(timing.predicted_display_time, layers=layers))

    def _draw(self, eye: "openxr.View", side: int, chain: _Swapchain) -> "openxr.CompositionLayerProjectionView":
        xr = self._xr
        room_to_eye = np.linalg.inv(_matrix(eye.pose))
        scene_to_eye = room_to_eye @ np.linalg.inv(self._view.room())
        left, right, down, up = np.tan([eye.fov.angle_left, eye.fov.angle_right, eye.fov.angle_down, eye.fov.angle_up])
        projection = frustum(left, right, down, up, _NEAR_METRES, _FAR_METRES)
        with self._eye.drawing(*chain.size, BACKGROUND):
            self._view.draw_space(Eye(scene_to_eye, projection, (0, 0, *chain.size), side))
            self._picture.draw(self._panel.texture, projection @ room_to_eye @ self._view.panel_in_room)
            gloo.flush()
            self._copy_into(chain)
        area = xr.SwapchainSubImage(chain.handle, xr.Rect2Di(xr.Offset2Di(0, 0), xr.Extent2Di(*chain.size)))
        return xr.CompositionLayerProjectionView(eye.pose, eye.fov, area)

    def _copy_into(self, chain: _Swapchain) -> None:
        """Copy the current framebuffer to the runtime's next image."""
        from OpenGL import GL

        xr = self._xr
        image = chain.images[xr.acquire_swapchain_image(chain.handle)]
        xr.wait_swapchain_image(chain.handle, xr.SwapchainImageWaitInfo(xr.INFINITE_DURATION))
        ours = int(GL.glGetIntegerv(GL.GL_DRAW_FRAMEBUFFER_BINDING))
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self._copy_to)
        GL.glFramebufferTexture2D(GL.GL_DRAW_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, image, 0)
        GL.glBlitFramebuffer(0, 0, *chain.size, 0, 0, *chain.size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, ours)
        xr.release_swapchain_image(chain.handle)

    def close(self) -> None:
        """End the session, waiting up to a second for the runtime to stop it."""
        xr = self._xr
        deadline = time.monotonic() + 1
        with suppress(xr.XrException):
            if self._running:
                xr.request_exit_session(self._session)
            while self._running and time.monotonic() < deadline:
                self._follow_events()
                if self._running:  # some runtimes stop only while frames keep coming
                    timing = xr.wait_frame(self._session)
                    xr.begin_frame(self._session)
                    xr.end_frame(self._session, xr.FrameEndInfo(timing.predicted_display_time))
        for handle, destroy in ((self._session, xr.destroy_session), (self._instance, xr.destroy_instance)):
            with suppress(xr.XrException):
                if handle is not None:
                    destroy(handle)
        self._session = None
        self._instance = None
        self._running = False
