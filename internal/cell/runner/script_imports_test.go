package runner

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
)

func TestTheHashCoversTheLocalCodeThatAScriptUses(t *testing.T) {
	for command, files := range map[string]map[string]string{
		"python3 m.py":                {"m.py": "import os, a as b\nif x: from c import (\n d,\n e)", "a.py": "def f():\n  import z", "z.py": "", "c/__init__.py": "from . import g", "c/e.py": "from ..a import f", "c/g.py": ""},
		"python3 src/m.py":            {"src/m.py": "sys.path.insert(0, str(Path(__file__).parent.parent / 'lib'))\nimport a\nimport b", "src/a.py": "", "lib/b.py": ""},
		"PYTHONPATH=lib python3 m.py": {"m.py": "importlib.import_module('a')", "lib/a.py": ""},
		"python3 any/m.py":            {"any/m.py": "importlib.import_module(name)", "any/models/a.py": ""},
		"python3 -m pkg":              {"pkg/__main__.py": "from .core import run", "pkg/core.py": ""},
		"python3 -c 'import a'":       {"a.py": ""},
		"venv/bin/python m.py":        {"m.py": "import mine", "project/mine.py": ""},
		"sh run.sh":                   {"run.sh": `exec python3 "$(dirname "$0")/sub/m.py"`, "sub/m.py": "import a", "sub/a.py": ""},
		"Rscript m.R":                 {"m.R": `source("my lib/fit.R")`, "my lib/fit.R": ""},
		"julia m.jl":                  {"m.jl": `include("fit.jl")`, "fit.jl": ""},
		"node m.js":                   {"m.js": `require('./fit')`, "fit.js": ""},
	} {
		t.Run(command, func(t *testing.T) {
			dir := t.TempDir()
			t.Chdir(dir)
			writeFile(t, "venv/bin/python", "", 0o700)
			writeFile(t, "venv/lib/python3.11/site-packages/mine.pth", filepath.Join(dir, "project"), 0o600)
			for path, text := range files {
				writeFile(t, path, text+"\n# see unused.py\n", 0o600)
			}
			e := Exec{Command: command}
			hash := e.ScriptHash()
			if writeFile(t, "unused.py", "new", 0o600); e.ScriptHash() != hash {
				t.Error("a file that is not used changed the hash")
			}
			for path, text := range files {
				if writeFile(t, path, text+"\n# see unused.pz\n", 0o600); e.ScriptHash() == hash {
					t.Errorf("an edit of %s left the hash as it was", path)
				}
				hash = e.ScriptHash()
			}
		})
	}
}

func TestAnEditedPythonModuleIsRunAtOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "m.py", "import json, sys, lib\nfor line in sys.stdin:\n  print(json.dumps({'id': json.loads(line)['id'], 'eigenvalues': [[lib.value, 0]]}))", 0o600)
	slot := newRunner(t, external(t, "m.py")).Slot("")
	for value := range 3 {
		writeFile(t, "lib.py", fmt.Sprint("value = ", value), 0o600)
		if got := mustFinish(t, slot, cellOf(t, "mine", nil)).Eigenvalues[0][0]; got != float64(value) {
			t.Errorf("got %v after the edit to %d", got, value)
		}
	}
}

func FuzzReadReferences(f *testing.F) {
	f.Add("from ..a import (b as c,\n d)\nimport e, \\\n f; sys.path.append('x'); __import__(g)", true)
	f.Fuzz(func(t *testing.T, text string, python bool) {
		if r := readReferences(text, python); slices.Contains(r.modules, "") || slices.Contains(r.files, "") {
			t.Errorf("found an empty name: %+v", r)
		}
	})
}
