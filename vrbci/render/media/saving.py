"""Pictures and videos."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import Image

from vrbci.errors import UserError, first_line
from vrbci.paths import replacing

VIDEO_FPS = 30


def save_picture(path: Path, pixels: np.ndarray) -> None:
    with replacing(path) as scratch:
        Image.fromarray(pixels).save(scratch, "PNG")


class Video:
    """An MP4 whose time follows the caller's, however fast frames are drawn."""

    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        import imageio_ffmpeg

        self.size, self._frames, self._path = (size[0] // 2 * 2, size[1] // 2 * 2), 0, path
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
        return int(seconds * VIDEO_FPS + 1e-6) + 1 - self._frames

    def add(self, pixels: np.ndarray, copies: int) -> None:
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
        self._writer.close()
        if self._frames:
            self._stack.close()
