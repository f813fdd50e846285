import json
from types import SimpleNamespace

import pandas as pd
import pyogrio
import pytest

from gas_resilience_plugin.cli.main import main


@pytest.fixture
def cli(tmp_path, capsys):
    """Runs a command into a scratch folder, and gives its exit code, its messages and its results."""

    def run(*arguments, out=tmp_path / "out"):
        code = main([*map(str, arguments), "--out", str(out)])
        said = capsys.readouterr()

        def layer(name):
            meta, _, _, columns = pyogrio.raw.read(out / "results.gpkg", layer=name)
            return pd.DataFrame(dict(zip(meta["fields"], columns)))

        summary = json.loads((out / "summary.json").read_text("utf-8")) if code == 0 else said.err
        return SimpleNamespace(code=code, said=said.out, log=said.err, summary=summary, layer=layer, out=out)

    return run
