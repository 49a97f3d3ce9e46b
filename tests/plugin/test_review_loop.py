"""The review panel in the real desktop. The steps are in support/desktop_loop.py."""

import os
import shutil

import pytest
from netadjust.plugin import compat
from support.desktop import drive


def test_from_a_failed_run_to_a_good_one(tmp_path):
    if shutil.which("Xvfb") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Xvfb is absent")
    language = os.environ.get("DESKTOP_LANGUAGE", "ko" if compat.VERSION >= 34400 else "en")
    assert drive(tmp_path, language) == ""
