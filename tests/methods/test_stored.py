import json
from dataclasses import replace
from pathlib import Path

from ddc.methods.equation import Product, Sum
from ddc.methods.refined.stored import load_fit, store_fit
from ddc.methods.settings import Settings
from ddc.methods.storage import encoded

SAMPLE = Path(__file__).parents[1] / "stored" / "model-6.json"


def test_the_strict_equation_stays_the_same_when_a_product_comes_before_a_sum():
    (group,) = json.loads(SAMPLE.read_text())["checks"]["numeric"]["groups"]
    settings = Settings("refined")
    width = len(group["columns"])
    fit = load_fit(group["fit"], settings, width)
    ensemble = replace(fit.ensemble, equations=fit.equations[::-1], strict=[1])
    assert [type(equation) for equation in ensemble.equations] == [Product, Sum]

    again = load_fit(encoded(store_fit(replace(fit, ensemble=ensemble))), settings, width)
    assert [type(again.equations[k]) for k in again.ensemble.strict] == [Sum]
