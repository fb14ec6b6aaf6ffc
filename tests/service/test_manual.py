import re
import subprocess

from support.basics import ROOT, require_program
from support.service import wait_until


def test_the_first_exchange_of_the_http_reference_runs(server):
    require_program(["curl"], "install it with your system's package manager")
    [script] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/reference/http.md").read_text(), re.DOTALL)
    variables = {"URL": server.url, "TOKEN": server.tokens["engineer"], "no_proxy": "*"}

    def run():
        return subprocess.run(["sh", "-ec", script], env=server.env | variables, check=True, capture_output=True).stdout

    wait_until(lambda: b"2025-01-01T06:00:00Z,ok," in run())
