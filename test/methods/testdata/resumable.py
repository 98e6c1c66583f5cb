"""Adds up ten seeded steps with a checkpoint after each, and stalls at the fifth if told to."""
import json
import os
import random
import sys
import time

for line in sys.stdin:
    task = json.loads(line)
    path, step, total = task["checkpoint"], 0, 0.0
    print(json.dumps({"id": task["id"], "checkpoint": "load"}))
    sys.stdin.readline()
    if os.path.exists(path):
        with open(path) as file:
            step, total = json.load(file)
    first = step
    while step < 10:
        step, total = step + 1, total + random.Random(task["seed"] + step).random()
        with open(path + ".new", "w") as file:
            json.dump([step, total], file)
        os.replace(path + ".new", path)
        print(json.dumps({"id": task["id"], "checkpoint": "save"}))
        if step == 5 and os.path.exists("stall"):
            # The reply comes once the saves before it have been stored.
            print(json.dumps({"id": task["id"], "checkpoint": "load"}))
            sys.stdin.readline()
            os.rename("stall", "stalled")
            time.sleep(600)
    print(json.dumps({"id": task["id"], "eigenvalues": [[total, 0], [first, 0]]}))
