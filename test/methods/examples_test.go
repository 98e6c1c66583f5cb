package methods_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

func TestAddingAMethodToAFinishedSweep(t *testing.T) {
	u := newUser(t)
	script := u.read(u.shipped("examples/numpy_baseline.py"))
	u.write("mine.py", script)
	mine := u.offer("mine", "mine.py", "numpy")
	u.expect(u.read(u.shipped("docs/adding-a-method.md")), script[strings.Index(script, "import json"):])
	u.expect(u.run(0, "check-method", mine), "ok    gives the same bits after another task", "skip")

	const sweep = "system: vdp\ntrials: 2\nparams: {length: 700}\nmethods:\n- hdmd\n"
	u.write("s.yaml", sweep)
	u.run(0, "run", "s.yaml")
	before := u.export("s.yaml")
	u.write("s.yaml", sweep+"- {name: mine, version: 1, params: {delays: 20}}\n")
	u.expect(u.run(0, "run", "s.yaml", mine), "mine")
	after := u.export("s.yaml")
	for trial, was := range before {
		builtIn, added := after[2*trial], after[2*trial+1]
		if !builtIn.Provenance.Started.Equal(was.Provenance.Started) {
			t.Errorf("trial %d of hdmd ran again", trial)
		}
		if p := added.Provenance; p.DataHash != was.Provenance.DataHash || p.ScriptHash != fmt.Sprintf("%x", sha256.Sum256([]byte(script))) || p.MethodVersion != "1" {
			t.Errorf("trial %d has the provenance %+v", trial, p)
		}
		if len(added.Eigenvalues) != 20 || added.Metrics["eig_error"] > 0.2 {
			t.Errorf("trial %d has %d eigenvalues and %v", trial, len(added.Eigenvalues), added.Metrics)
		}
	}

	if output := u.run(0, "report", "s.yaml"); strings.Contains(output, "script") {
		t.Errorf("one script drew a warning:\n%s", output)
	}
	u.write("mine.py", script+"# edited\n")
	u.run(0, "run", "s.yaml", mine, "--trials=3")
	u.expect(u.run(0, "report", "s.yaml", "--trials=3"), "script")
}

func TestExampleSpecRuns(t *testing.T) {
	u := newUser(t)
	output := u.run(0, "run", u.shipped("examples/mine.yaml"), "--trials=1", u.offer("mine", u.shipped("examples/numpy_baseline.py"), "numpy"))
	u.expect(output, "mine delays=100")
}

func TestForecastExample(t *testing.T) {
	u := newUser(t)
	ridge := u.offer("ridge", u.shipped("examples/numpy_forecast.py"), "numpy")
	u.expect(u.run(0, "check-method", ridge), "ok    does not use later frames")
	u.write("s.yaml", "system: vdp\ntask: forecast\ntrials: 1\nmethods: [persistence, ridge]\n")
	u.run(0, "run", "s.yaml", ridge)
	if records := u.export("s.yaml"); !(records[1].Metrics["mse_h10"] < records[0].Metrics["mse_h10"]/2) {
		t.Errorf("persistence has %v, ridge %v", records[0].Metrics, records[1].Metrics)
	}
}

// Without PyDMD, a stand-in with its calling convention takes its place.
func TestPyDMDAdapter(t *testing.T) {
	u := newUser(t)
	if exec.Command(testenv.Python(t, "numpy"), "-c", "import pydmd").Run() != nil {
		t.Log("PyDMD is not installed: using a stand-in")
		u.env = append(u.env, "PYTHONPATH="+u.shipped("test/methods/testdata/standin"))
	}
	u.write("s.yaml", `
system: vdp
trials: 1
params: {length: 700}
methods:
- {name: pydmd, params: {delays: 12, svd_rank: -1}}
- {name: numpy, params: {delays: 12}}
- {name: pydmd, label: wrong, params: {estimator: __loader__}}
`)
	u.run(1, "run", "s.yaml", u.offer("pydmd", u.shipped("examples/pydmd_adapter.py"), "numpy"), u.offer("numpy", u.shipped("examples/numpy_baseline.py"), "numpy"))
	records := u.export("s.yaml")
	if got, want := records[0].Metrics["eig_error"], records[1].Metrics["eig_error"]; got < want-1e-8 || got > want+1e-8 {
		t.Errorf("the adapter scored %v, and the same estimator in NumPy %v", got, want)
	}
	u.expect(records[2].Error, "no estimator")
}

func TestPyTorchDSEOnCPU(t *testing.T) {
	u := newUser(t)
	torch := u.offer("torch", u.shipped("python/dse_torch.py"), "numpy", "torch")
	u.write("s.yaml", `
system: vdp
trials: 1
params: {length: 1400}
methods:
- {name: torch, version: 1, device: gpu, params: {phase1_epochs: 8, phase2_epochs: 4}}
- {name: torch, version: 2, device: gpu, params: {phase3_epochs: 1}}
`)
	u.run(1, "run", "s.yaml", torch, "--gpus=0", "--workers=1")
	records := u.export("s.yaml")
	if got := records[0]; len(got.Eigenvalues) != 30 || got.Metrics["eig_error"] > 0.15 {
		t.Errorf("got %d eigenvalues and %v; %s", len(got.Eigenvalues), got.Metrics, got.Error)
	}
	u.expect(records[1].Error, "unknown parameter 'phase3_epochs'")
	u.run(0, "verify", "s.yaml", torch, "--gpus=0")
}

func TestGoMethodBuildsOutsideTheModule(t *testing.T) {
	u := newUser(t)
	u.buildOutside("examples/gomethod/main.go")
	stock := u.binary
	u.binary = u.path("mine")
	u.expect(u.run(0, "methods", "ar2"), "second-order autoregression", "lag  10")
	u.run(0, "check-method", "ar2")
	u.write("s.yaml", "system: vdp\ntrials: 1\nmethods: [hdmd, ar2]\n")
	u.run(0, "run", "s.yaml")
	// The oscillator turns by 0.082 radians a step.
	if got := u.export("s.yaml")[1].Eigenvalues; len(got) != 2 || got[0][1] < 0.07 || got[0][1] > 0.095 {
		t.Errorf("ar2 found %v", got)
	}
	u.binary = stock
	u.run(0, "verify", "s.yaml", "--methods=hdmd")
}

// buildOutside builds an example as "mine", in a module of the user's own.
func (u *user) buildOutside(example string) {
	const module = "github.com/dsweep/dsweep"
	// With dsweep's own requirements the build needs no network.
	requirements := strings.Replace(u.read(u.shipped("go.mod")), "module "+module, "module example.com/mine", 1)
	u.write("go.mod", fmt.Sprintf("%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", requirements, module, testenv.Root(u)))
	u.write("go.sum", u.read(u.shipped("go.sum")))
	u.write("main.go", u.read(u.shipped(example)))
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", "mine", ".")
	build.Dir, build.Env = u.dir, append(os.Environ(), "CGO_ENABLED=0", "GOPROXY=off", "GOWORK=off")
	if output, err := build.CombinedOutput(); err != nil {
		u.Fatalf("%v\n%s", err, output)
	}
}

func TestAProgramOutsideTheModuleIsAWholeCluster(t *testing.T) {
	u := newUser(t)
	u.buildOutside("examples/library/main.go")
	u.binary = u.path("mine")
	u.expect(u.run(0), "| noise | crossings | hdmd | n |", "| 0.001 |", "| 0.01 |", "| 6 |")
}
