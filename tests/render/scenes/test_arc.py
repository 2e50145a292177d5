"""The arc of a coherence, in the operator's head."""

from dataclasses import replace

import numpy as np

from tests import connectivity, eyes
from tests.paradigms.scenes import session_of


def test_the_arc_spans_the_head_from_left_to_right(gl):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.views.operator import OperatorView

    with session_of(eyes.protocol(connectivity.ELECTRODES | {"measure": "coherence"}, 6), "sim:19") as session:
        session.run_for(8)
        snapshot = session.snapshot()
        left, right = snapshot.scene.feedback.link
        unlinked = replace(snapshot.scene, feedback=replace(snapshot.scene.feedback, link=None))
        view = OperatorView(session)
        pictures = []
        for shown in (snapshot, replace(snapshot, scene=unlinked)):
            view.update(shown)
            pictures.append(Compositor(view).picture(640, 360).astype(int))
    assert left[0] < -50 and right[0] > 50
    changed = np.abs(pictures[0] - pictures[1]).max(axis=2) > 60
    assert changed.any(axis=0).sum() > 40 and changed.mean() < 0.05
