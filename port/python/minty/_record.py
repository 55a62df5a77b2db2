"""The design that an export came from, as text that a person or a program can read."""
import json
from typing import Any

import numpy as np

from ._scenario import Scenario
from ._tools import version

FORMAT = 1


def design_record(scenario: Scenario) -> str:
    """The C++ type, and the setting calls in their order. JSON has no infinity, so that is text."""
    def plain(values: Any) -> Any:
        if np.ndim(values) > 0:
            return [plain(value) for value in values]
        return float(values) if np.isfinite(values) else str(float(values))

    head = {"format": FORMAT, "minty": version(), "type": scenario.kind.cpp(scenario.precision),
            "period": scenario.period}
    calls = [json.dumps({"call": setting.call.name,
                         **{one.name: plain(value)
                            for one, value in zip(setting.call.parameters, setting.values)}})
             for setting in scenario.settings]
    return json.dumps(head)[:-1] + ', "settings": [\n' + ",\n".join(calls) + "\n]}\n"
