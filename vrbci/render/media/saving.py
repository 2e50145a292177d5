"""Pictures and videos."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import Image

from vrbci.errors import UserError, first_line
from vrbci.paths import replacing

VIDEO_FPS = 30


def save_picture(path: Path, pixels: np.ndarray) -> None:
    """Write (height, width, 3) RGB bytes as a PNG."""
    with replacing(path) as scratch:
        Image.fromarray(pixels).save(scratch, "PNG")


class Video:
    """An MP4 whose time follows the caller's, however fast frames are drawn."""

    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        import imageio_ffmpeg

        self.size = (size[0] // 2 * 2, size[1] // 2 * 2)  # the codec needs even sides
        self._frames = 0
        self._path = path
        self._stack = ExitStack()
        scratch = self._stack.enter_context(replacing(path))
        self._writer = imageio_ffmpeg.write_frames(
            str(scratch),
            self.size,
            fps=VIDEO_FPS,
            quality=7,
            macro_block_size=2,
            ffmpeg_log_level="error",
            output_params=["-preset", "veryfast"],
        )

    def due(self, seconds: float) -> int:
        """Count the frames that are missing for the video to reach this time."""
        return int(seconds * VIDEO_FPS + 1e-6) + 1 - self._frames

    def add(self, pixels: np.ndarray, copies: int) -> None:
        """Append a picture of the video's size, `copies` times over."""
        try:
            if not self._frames:
                self._writer.send(None)
            for _ in range(copies):
                self._writer.send(pixels)
        except (OSError, RuntimeError) as error:
            raise UserError(
                f"Cannot write {self._path}: {first_line(error)}. Free space, or leave out --video."
            ) from error
        self._frames += copies

    def close(self) -> None:
        """Finish the file. A video with no frames is not put in place."""
        self._writer.close()
        if self._frames:
            self._stack.close()
