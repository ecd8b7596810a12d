import subprocess
import sys

import pytest

CODE = """
import sys, threading
from audit_flows.flows.ui.chart_loading import loading_charts

print("matplotlib" in sys.modules)
with loading_charts():
    pass
print("matplotlib.figure" in sys.modules, threading.active_count())
"""


@pytest.mark.slow
def test_the_charts_are_loaded_and_no_thread_is_left():
    assert subprocess.check_output([sys.executable, "-c", CODE], text=True) == "False\nTrue 1\n"
