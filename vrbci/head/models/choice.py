"""Heads by name or by file, and how models and recordings remember theirs."""

import os
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path, PureWindowsPath

import numpy as np

from vrbci.errors import UserError
from vrbci.head.models.base import HeadModel
from vrbci.head.models.head_file import SUFFIX, read_head
from vrbci.head.models.layers import LayeredHead
from vrbci.head.models.spheres import SPHERES
from vrbci.head.montage import Montage
from vrbci.paths import bundled

TEMPLATE = "template"
HEAD_NAMES = (SPHERES.name, TEMPLATE)

HeadChoice = HeadModel | str | Path


@cache
def load_template() -> LayeredHead:
    """Load the three-layer template that ships with vrbci."""
    return replace(read_head(bundled("headmodels", TEMPLATE + SUFFIX)), name=TEMPLATE, path=None)


@lru_cache(maxsize=4)
def _read_once(path: Path, changed_ns: int, size: int) -> LayeredHead:
    """Give the same object for the same file, since heads are keys of caches."""
    return read_head(path)


def load_head(head: HeadChoice | None) -> HeadModel:
    """Find a head.

    Parameters
    ----------
    head : str, Path, HeadModel or None
        "spheres", "template" or a `.vrhead` file. None means the spheres, and a head is given back as it is.

    Returns
    -------
    HeadModel
    """
    if head is None:
        return SPHERES
    if not isinstance(head, str | os.PathLike):
        if not hasattr(head, "lead_field"):
            raise UserError(f"A head cannot be of type {type(head).__name__}. Give spheres, template or a file.")
        return head
    if str(head).lower() == SPHERES.name:
        return SPHERES
    if str(head).lower() == TEMPLATE:
        return load_template()
    if not os.path.isfile(head):
        raise UserError(f"There is no head '{head}'. Give spheres, template, or a {SUFFIX} file from vrbci head.")
    path = Path(head).resolve()
    status = path.stat()
    return _read_once(path, status.st_mtime_ns, status.st_size)


def head_reference(head: HeadChoice | None) -> str:
    """Give the text by which a model or a recording finds its head again: a name, or a file's whole path."""
    head = load_head(head)
    if isinstance(head, LayeredHead) and head.path is not None:
        return str(head.path)
    return head.name


def head_name(reference: str) -> str:
    """Give the name of the head that `head_reference` stands for, without opening it."""
    return PureWindowsPath(reference).name or SPHERES.name  # it splits at either kind of slash


def describe_head(name: str) -> str:
    """Put a head's name into words, such as "a three-sphere head"."""
    usual = {SPHERES.name: "a three-sphere head", TEMPLATE: "a three-layer template head"}
    return usual.get(name, f"the person's own three-layer head ({name})")


def recall_head(reference: str, notes: list[str] | None = None) -> HeadModel:
    """Open the head that a model or a recording names. If its file is gone, the template stands in.

    Parameters
    ----------
    reference : str
        From `head_reference`. Files that name no head were made with the spheres.
    notes : list of str, optional
        Gets a sentence if the template stands in.
    """
    # Opening a network path that a stranger's file names would contact that host.
    is_remote = reference.startswith(("\\\\", "//"))
    try:
        return load_head(head_name(reference) if is_remote else reference or None)
    except UserError:
        if notes is not None:
            notes.append(f"The head {head_name(reference)} cannot be opened here, so maps use the template.")
        return load_template()


def montage_lead_field(head: HeadModel, montage: Montage) -> np.ndarray:
    """Give µV for 1 nA·m, (placed channels, 2394, 3), with digitized positions where the head can use them."""
    if isinstance(head, LayeredHead):
        return head.lead_field(head.place(montage))
    return head.lead_field(montage.positions[montage.placed])
