"""An external method that behaves as its parameter `mode` says. It needs no NumPy."""
import json
import os
import random
import signal
import subprocess
import sys
import time
from typing import Any, NoReturn

kept: list[bytes] = []


def hang(pid_file: str, megabytes: int = 0) -> NoReturn:
    """Starts a plain grandchild, one in a session of its own and an orphan, and lists them."""
    hog = f"import time; x = b'x' * ({megabytes} << 20); time.sleep(600)"
    pids = [os.getpid(), subprocess.Popen(["sleep", "600"], start_new_session=True).pid]
    pids.append(int(subprocess.check_output("sleep 600 >/dev/null & echo $!", shell=True)))
    with open(pid_file + ".new", "w") as file:
        print(*pids, file=file)
    os.rename(pid_file + ".new", pid_file)
    subprocess.run([sys.executable, "-c", hog])
    sys.exit(0)


def answer(task: dict[str, Any], served: int) -> Any:
    params = task["params"]
    mode, reply = params.get("mode"), {"id": task["id"], "eigenvalues": [[0.5, 0.25]]}
    # One write, so that a line from stdout cannot land in the middle of it.
    sys.stderr.write(f"working on {mode}\n")
    if mode == "pid":
        reply["eigenvalues"] = [[os.getpid(), 0]]
    elif mode == "stray":
        print("hello", task, json.dumps(task), "[1]", '{"id": "other", "error": "x"}', sep="\n")
        print(json.dumps({"id": task["id"], "loss": 0.1}), reply, sep="\n")
        sys.stdout.buffer.write(b"\xff\xfe no newline ")
    elif mode == "huge print":
        print("x" * (20 << 20), end="")
        print("y" * (1 << 20), file=sys.stderr)
    elif mode == "huge answer":
        return '{"id": "%s", "eigenvalues": [%s[0, 0]]}' % (task["id"], "[0.5, 0.25], " * 800_000)
    elif mode == "say":
        return params["line"].replace("ID", task["id"])
    elif mode == "raise":
        raise RuntimeError("the cause")
    elif mode == "signal":
        os.kill(os.getpid(), getattr(signal, params["name"]))
    elif mode == "quit":
        sys.exit(0)
    elif mode == "sleep":
        time.sleep(params["seconds"])
    elif mode == "hang":
        hang(params["pids"], params.get("megabytes", 0))
    elif mode == "leak":
        kept.append(b"x" * (60 << 20))
        time.sleep(0.3)
    elif mode == "environment":
        return {"id": task["id"], "error": " ".join(f"{n}={os.environ[n]}" for n in params["of"])}
    elif mode == "request":
        return {"id": task["id"], "error": json.dumps(task)}
    elif mode == "overwrite":
        os.chmod(task["train"], 0o600)
        with open(task["train"], "r+b") as file:
            file.seek(-8, os.SEEK_END)
            file.write(bytes(8))
    elif mode == "unseeded":
        reply["eigenvalues"] = [[random.random(), 0]]
    elif mode == "stateful":
        reply["eigenvalues"] = [[served, 0]]
    return reply


for served, line in enumerate(sys.stdin):
    reply = answer(json.loads(line), served)
    print(reply if isinstance(reply, str) else json.dumps(reply))
    if json.loads(line)["params"].get("then") == "hang":
        time.sleep(600)
    if "--once" in sys.argv:
        time.sleep(0.05)
        sys.exit(int(sys.argv[-1]))
