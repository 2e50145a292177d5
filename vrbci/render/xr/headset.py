"""A view in an OpenXR headset."""

import ctypes
import sys
import time
from contextlib import suppress
from typing import Any

import numpy as np
from vispy import gloo

from vrbci.errors import UserError, first_line, quiet
from vrbci.palette import BACKGROUND
from vrbci.render.core.camera import Eye, frustum, placement
from vrbci.render.core.screen import Picture, Screen, Target
from vrbci.render.core.view import View
from vrbci.render.draw2d.painter import Painter
from vrbci.render.xr.binding import graphics_binding

_PANEL_PIXELS = (1280, 720)
# Our colours are already gamma-encoded, and an sRGB image is how a runtime is told so.
_FORMATS = (0x8C43, 0x8058)  # GL_SRGB8_ALPHA8, GL_RGBA8


def find_runtime() -> tuple[Any, list[str]]:
    """pyopenxr, and the extensions that the active runtime offers."""
    try:
        import xr
    except (ImportError, OSError, NotImplementedError) as error:
        remedy = (
            "macOS has no OpenXR; use --stereo"
            if sys.platform == "darwin"
            else 'Run pip install ".[xr]" in the vrbci folder'
        )
        raise UserError(f"Headsets need the xr extra ({first_line(error)}). {remedy}.") from error
    try:
        with quiet():  # the loader prints a paragraph about a missing runtime
            return xr, [item.extension_name.decode() for item in xr.enumerate_instance_extension_properties()]
    except xr.XrException as error:
        raise UserError(
            "No OpenXR runtime is active. "
            "Start SteamVR, Meta Link or Monado and make it the OpenXR runtime, or use --stereo."
        ) from error


def _matrix(pose: Any) -> np.ndarray:
    x, y, z, w = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = placement((pose.position.x, pose.position.y, pose.position.z))
    matrix[:3, :3] = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    return matrix


class Headset:
    """Each eye is drawn into a VisPy buffer and copied over, since VisPy cannot know the runtime's images."""

    def __init__(self, view: View, paint: Painter) -> None:
        self._xr, offered = find_runtime()
        self._view, self._paint = view, paint
        self._eye, self._panel, self._picture = Target(), Target("linear"), Picture()
        self._instance = self._session = None
        self._running = self.left = False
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
        if missing := [name for name in needed if name not in offered]:
            raise UserError(
                f"This OpenXR runtime lacks {missing[0]}. Use a window and not --headless, or SteamVR or Monado."
            )
        about = xr.ApplicationInfo("vrbci", 1, "vrbci", 1, xr.Version(1, 0, 0))
        self._instance = xr.create_instance(
            xr.InstanceCreateInfo(application_info=about, enabled_extension_names=needed)
        )
        system, self._stereo = xr.get_system(self._instance), xr.ViewConfigurationType.PRIMARY_STEREO
        xr.get_opengl_graphics_requirements_khr(self._instance, system)  # the standard insists on being asked
        pointer = ctypes.cast(ctypes.pointer(self._binding), ctypes.c_void_p)
        self._session = xr.create_session(self._instance, xr.SessionCreateInfo(system_id=system, next=pointer))
        self._space = xr.create_reference_space(self._session, xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL))
        formats = list(xr.enumerate_swapchain_formats(self._session))
        self._chains = []
        for eye in xr.enumerate_view_configuration_views(self._instance, system, self._stereo):
            size = eye.recommended_image_rect_width, eye.recommended_image_rect_height
            wanted = xr.SwapchainCreateInfo(
                usage_flags=xr.SwapchainUsageFlags.COLOR_ATTACHMENT_BIT | xr.SwapchainUsageFlags.TRANSFER_DST_BIT,
                format=next((known for known in _FORMATS if known in formats), formats[0]),
                sample_count=1, width=size[0], height=size[1], face_count=1, array_size=1, mip_count=1,
            )  # fmt: skip
            chain = xr.create_swapchain(self._session, wanted)
            self._chains.append(
                (
                    chain,
                    size,
                    [image.image for image in xr.enumerate_swapchain_images(chain, xr.SwapchainImageOpenGLKHR)],
                )
            )
        self._copy_to = GL.glGenFramebuffers(1)

    def _follow_events(self) -> None:
        xr = self._xr
        with suppress(xr.EventUnavailable):
            while True:
                event = xr.poll_event(self._instance)
                self.left |= event.type == xr.StructureType.EVENT_DATA_INSTANCE_LOSS_PENDING
                if event.type != xr.StructureType.EVENT_DATA_SESSION_STATE_CHANGED:
                    continue
                state = ctypes.cast(
                    ctypes.pointer(event), ctypes.POINTER(xr.EventDataSessionStateChanged)
                ).contents.state
                if state == xr.SessionState.READY:
                    xr.begin_session(self._session, xr.SessionBeginInfo(self._stereo))
                    self._running = True
                elif state == xr.SessionState.STOPPING:
                    xr.end_session(self._session)
                    self._running = False
                self.left |= state in (xr.SessionState.EXITING, xr.SessionState.LOSS_PENDING)

    def frame(self) -> None:
        try:
            self._follow_events()
            self._submit() if self._running and not self.left else time.sleep(0.01)
        except self._xr.XrException as error:
            self._running = False
            raise UserError(f"The headset was lost ({first_line(error)}). Reconnect it, and start again.") from error

    def _submit(self) -> None:
        xr, layers = self._xr, []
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
            drawn = [
                self._draw(eye, side, *chain) for eye, side, chain in zip(eyes, (-1, 1), self._chains, strict=True)
            ]
            layer = xr.CompositionLayerProjection(space=self._space, views=drawn)
            layers = [ctypes.cast(ctypes.pointer(layer), ctypes.POINTER(xr.CompositionLayerBaseHeader))]
        xr.end_frame(self._session, xr.FrameEndInfo(timing.predicted_display_time, layers=layers))

    def _draw(self, eye: Any, side: int, chain: Any, size: tuple[int, int], images: list[int]) -> Any:
        from OpenGL import GL

        xr, room, head = self._xr, self._view.room(), np.linalg.inv(_matrix(eye.pose))
        left, right, down, up = np.tan([eye.fov.angle_left, eye.fov.angle_right, eye.fov.angle_down, eye.fov.angle_up])
        projection = frustum(left, right, down, up, 0.15, 1500.0)
        with self._eye.drawing(*size, BACKGROUND):
            self._view.draw_space(Eye(head @ np.linalg.inv(room), projection, (0, 0, *size), side))
            self._picture.draw(self._panel.texture, projection @ head @ self._view.panel_in_room)
            gloo.flush()
            image = images[xr.acquire_swapchain_image(chain)]
            xr.wait_swapchain_image(chain, xr.SwapchainImageWaitInfo(xr.INFINITE_DURATION))
            ours = int(GL.glGetIntegerv(GL.GL_DRAW_FRAMEBUFFER_BINDING))
            GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self._copy_to)
            GL.glFramebufferTexture2D(GL.GL_DRAW_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, image, 0)
            GL.glBlitFramebuffer(0, 0, *size, 0, 0, *size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
            GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, ours)
            xr.release_swapchain_image(chain)
        area = xr.SwapchainSubImage(chain, xr.Rect2Di(xr.Offset2Di(0, 0), xr.Extent2Di(*size)))
        return xr.CompositionLayerProjectionView(eye.pose, eye.fov, area)

    def close(self) -> None:
        xr, deadline = self._xr, time.monotonic() + 1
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
        self._session = self._instance = None
        self._running = False
