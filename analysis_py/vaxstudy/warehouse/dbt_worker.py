"""dbt in a process of its own, which is the only way to make it let go of its files and memory.

It imports dbt at once, and parses the project that the first line of standard input names, which
needs no data. Then it waits for requests: a dbt command or, on Spark, a statement. It answers in
lines of JSON, and the last line for each request lists its errors.
"""

import base64
import gc
import json
import os
import sys
import threading
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn

_FLAGS = (
    *("--no-write-json", "--no-version-check", "--no-use-colors"),
    *("--no-send-anonymous-usage-stats", "--log-level", "none", "--log-level-file", "none"),
)
_SAYING = threading.Lock()


def _say(**message: Any) -> None:
    with _SAYING:
        _ANSWERS.write(json.dumps(message) + "\n")
        _ANSWERS.flush()


def _on_event(event: Any) -> None:
    if event.info.name == "LogStartLine":
        node = event.data.node_info
        verb = "Building" if node.resource_type == "model" else "Checking"
        _say(step=f"{verb} {node.node_name} ({event.data.index} of {event.data.total})")


def _listen(requests: SimpleQueue[str]) -> NoReturn:
    """Input ends when the parent does: a killed run must not leave dbt writing behind it."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(1)


def _errors(outcome: Any) -> list[str]:
    errors = [str(outcome.exception)] if outcome.exception else []
    for result in getattr(outcome.result, "results", []):
        if result.status == "error":
            errors.append(result.message)
        elif result.status == "fail":
            errors.append(f"Check failed. {result.node.name}, in {result.failures:,} rows.")
    return errors or ([] if outcome.success else ["dbt gave no reason."])


def _rows(adapter: Any, sql: str) -> Any:
    import pyarrow as pa

    is_local = getattr(adapter.config.credentials, "method", None) == "session"
    if is_local and (session := import_module("pyspark.sql").SparkSession.getActiveSession()):
        return session.sql(sql).toArrow()
    adapter.acquire_connection("vaxstudy")
    if is_local:
        adapter.connections.add_query("select 1", auto_begin=False)
        return import_module("pyspark.sql").SparkSession.active().sql(sql).toArrow()
    _, cursor = adapter.connections.add_query(sql, auto_begin=False)
    names = [column[0] for column in cursor.description or []]
    rows = cursor.fetchall() if names else []
    return pa.table({name: [row[place] for row in rows] for place, name in enumerate(names)})


def _answer(sql: str, adapter: str) -> list[str]:
    import pyarrow as pa
    from dbt.adapters.factory import get_adapter_by_type

    try:
        table, sink = _rows(get_adapter_by_type(adapter), sql), pa.BufferOutputStream()
    except Exception as error:  # Each way of connecting has errors of its own.
        return [str(error).partition("\n\tat ")[0][:2000] or type(error).__name__]
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)
    _say(arrow=base64.b64encode(sink.getvalue()).decode())
    return []


def _enter(folder: str, environment: dict[str, str], flags: list[str]) -> list[str]:
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with Path("stderr").open("w") as file:
        for descriptor in (1, 2):
            os.dup2(file.fileno(), descriptor)
    return flags


def _serve(requests: SimpleQueue[str]) -> NoReturn:
    from dbt.cli.main import dbtRunner

    flags = [*_FLAGS, *_enter(**json.loads(requests.get()))]
    parsed = dbtRunner().invoke(["parse", *flags])
    if not parsed.success:
        _say(errors=_errors(parsed))
        os._exit(1)
    runner = dbtRunner(parsed.result, callbacks=[_on_event])  # type: ignore[arg-type]
    while True:
        request = json.loads(requests.get())
        if "sql" in request:
            gc.enable()
            _say(errors=_answer(request["sql"], request["adapter"]))
            continue
        gc.disable()
        outcome = runner.invoke([*request["command"], *flags])
        _say(errors=_errors(outcome))
        if not request["stay"]:
            # Everything is committed, and freeing it piece by piece would only take time.
            os._exit(0)


if __name__ == "__main__":
    _ANSWERS = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    _requests = SimpleQueue[str]()
    threading.Thread(target=_listen, args=[_requests], daemon=True).start()
    gc.disable()  # It would take a third of the time to free a few megabytes.
    _serve(_requests)
