"""dbt commands on a project in scratch space, run by `dbt_worker` in a process of its own."""

import base64
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from vaxstudy.errors import BuildError, InputError
from vaxstudy.warehouse import dbt_process
from vaxstudy.warehouse.parse_cache import ParseCache
from vaxstudy.warehouse.profiles import Profile
from vaxstudy.warehouse.project import write_files

Progress = Callable[[str], None]
_REFUSAL = re.compile(r"Input refused\. (.*)")
_FAILED_CHECK = re.compile(r"Check failed\. (.*)")
_KILLED = -9


class Dbt:
    """Make it early: it parses the project while the files are read."""

    def __init__(self, folder: Path, profile: Profile, files: dict[str, str]) -> None:
        if sys.version_info >= (3, 14):
            raise BuildError("dbt 1.11 does not run on Python 3.14. Use Python 3.11 to 3.13.")
        self.folder, self._profile = folder, profile
        self.is_busy = False
        folder.mkdir()
        files = files | profile.files
        write_files(files, folder)
        # A server's project names a schema that is new in each run, so its parse is never reused.
        self._parse = ParseCache(folder, files) if profile.adapter == "duckdb" else None
        if self._parse:
            self._parse.lend()
        read = {name: os.environ[name] for name in profile.reads if name in os.environ}
        environment = dbt_process.environment() | read | profile.environment
        (folder / "stderr").touch()
        self._process = dbt_process.take()
        flags = [*profile.dbt_flags, "--partial-parse" if self._parse else "--no-partial-parse"]
        self._send({"folder": str(folder.absolute()), "environment": environment, "flags": flags})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        with suppress(BrokenPipeError):
            self._process.communicate()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def _send(self, message: dict[str, Any]) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # Its answers say why it ended.
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _answers(self, **request: Any) -> Iterator[dict[str, Any]]:
        assert self._process.stdout
        self.is_busy = True
        self._send(request)
        for line in self._process.stdout:
            if not line.endswith(b"\n"):
                break
            answer = json.loads(line)
            if "errors" not in answer:
                yield answer
                continue
            self.is_busy = False
            if answer["errors"]:
                raise BuildError(self._profile.censored(answer["errors"][0].strip()))
            return
        status = self._process.wait()
        assert self._process.stderr
        written = self._process.stderr.read() + (self.folder / "stderr").read_bytes()
        said = self._profile.censored(written.decode(errors="replace"))
        why = ", perhaps for lack of memory" if status == _KILLED else ""
        raise BuildError(f"dbt ended with status {status}{why}. {said.strip()[-2000:]}")

    def invoke(
        self, command: str, variables: dict[str, Any], progress: Progress, stay: bool
    ) -> None:
        """`build` or `test` the project. Unless it must `stay`, dbt then ends."""
        words = [command, "--fail-fast", "--vars", json.dumps(variables, ensure_ascii=False)]
        try:
            for answer in self._answers(command=words, stay=stay):
                progress(answer["step"])
        except BuildError as error:
            if refusal := _REFUSAL.search(str(error)):
                raise InputError(refusal[1]) from None
            if check := _FAILED_CHECK.match(str(error)):
                raise BuildError(
                    f"The marts fail the check {check[1]} No estimate from them can be trusted, so "
                    "nothing was published. To see the rows: vaxstudy compile, then dbt build "
                    "--store-failures."
                ) from None
            raise BuildError(f"The models could not be built. {error}") from None
        if self._parse:
            self._parse.keep()
        if not stay:
            self._process.wait()

    def ask(self, sql: str) -> pa.Table:
        """Run a statement on dbt's own Spark connection."""
        [answer] = self._answers(sql=sql, adapter=self._profile.adapter)
        return pa.ipc.open_stream(base64.b64decode(answer["arrow"])).read_all()
