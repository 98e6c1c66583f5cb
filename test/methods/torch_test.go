package methods_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// smallDSE is sizes at which the PyTorch DSE trains in a moment.
const smallDSE = "features: 8, window: 4, states: 4, head_hidden: 4, state_features: 8, observation_features: 8, " +
	"dictionary_width: 16, readout_width: 16, batch: 16"

func (u *user) offerTorch() string {
	return u.offer("torch", u.shipped("python/dse_torch.py"), "numpy", "torch")
}

// runTorch runs one forecast trial with a column for each variant of the base
// parameters, and then one for mean.
func (u *user) runTorch(status int, data, base string, variants ...string) []task.Record {
	u.Helper()
	spec := data + "\ntask: forecast\ntrials: 1\nmethods:\n"
	for i, variant := range variants {
		spec += fmt.Sprintf("- {name: torch, label: v%d, params: {<<: {%s}, %s}}\n", i, base, variant)
	}
	u.write("s.yaml", spec+"- mean\n")
	u.run(status, "run", "s.yaml", u.offerTorch(), "--workers=1")
	return u.export("s.yaml")
}

func TestPyTorchDSEForecastsVectors(t *testing.T) {
	variants := []string{"blend: 8", "refit: true", "refit: false, round_trip: true", "schedule: joint", "cca: false", "operators: neural, phase1_epochs: 30"}
	records := newUser(t).runTorch(0, "system: vdp\nparams: {length: 700}",
		"features: 8, window: 4, states: 4, batch: 50, codec_hidden: [16], rate: 0.003, codec_rate: 0.003, "+
			"warm_epochs: 3, phase1_epochs: 5, phase2_epochs: 10, blend: 0", variants...)
	mean := records[len(variants)].Metrics
	for i, variant := range variants {
		if got := records[i].Metrics; !(got["mse_h1"] < mean["mse_h1"]/3 && got["mse_h5"] < mean["mse_h5"]/2) {
			t.Errorf("%s has %v, and mean %v", variant, got, mean)
		}
	}
}

func TestPyTorchDSEForecastsPictures(t *testing.T) {
	records := newUser(t).runTorch(0, "system: quadlink\nparams: {length: 100}",
		smallDSE+", warm_epochs: 3, phase1_epochs: 1, phase2_epochs: 1", "copies: 1")
	if got, mean := records[0].Metrics["mse_h1"], records[1].Metrics["mse_h1"]; !(got < mean/2) {
		t.Errorf("mse_h1 is %v, and that of mean %v", got, mean)
	}
}

// A parameter that is accepted and then ignored would repeat another column's error.
func TestPyTorchDSEParametersTakeEffect(t *testing.T) {
	const brief = smallDSE + ", phase1_epochs: 1, phase2_epochs: 1, epoch_batches: 1"
	for _, c := range []struct {
		name, data, base string
		variants         []string
	}{
		{"vectors", "system: sl\nparams: {length: 280}", brief + ", codec_hidden: [8]", []string{
			"", "schedule: joint", "cca: false", "operators: neural", "mirror_past: true", "anchor: true", "reconstruction: 1",
			"epoch_frames: 100", "epoch_batches: 20", "folds: 1", "warm_epochs: 1", "standardize: false", "start_at_mean: true",
			"state_weight: 0", "train_psi: operator", "readout_ridge: 0.1", "rollout: 5", "rollout: 5, rollout_weight: 3",
			"refit: false", "filter_loading: 0.1", "blend: 0", "trust: 0.5", "round_trip: true", "operators: neural, tie_psi: true",
		}},
		{"pictures", "system: quadlink\nparams: {length: 30}", brief + ", warm_epochs: 1, copies: 0, blend: 0", []string{
			"", "codec: conv", "codec: mlp, delays: 2, codec_hidden: [8]", "codec_hidden: [8]", "augment: false", "copies: 2",
			"pixel_loss: squared", "blend: 1",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			records, seen := newUser(t).runTorch(0, c.data, c.base, c.variants...), map[float64]string{}
			for i, variant := range c.variants {
				mse := records[i].Metrics["mse_h1"]
				if other, repeated := seen[mse]; repeated || !(mse > 0) {
					t.Errorf("{%s} has an error of %v, like {%s}", variant, mse, other)
				}
				seen[mse] = variant
			}
		})
	}
}

func TestPyTorchDSEIsCausalAndRepeatable(t *testing.T) {
	for name, point := range map[string]string{"vdp": "length=140", "quadlink": "length=30"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			args := []string{"check-method", u.offerTorch(), "--task=forecast", "--system=" + name, "--point=" + point}
			for setting := range strings.SplitSeq(smallDSE+", warm_epochs: 1, phase1_epochs: 1, phase2_epochs: 1, epoch_batches: 1", ", ") {
				args = append(args, "--param="+strings.Replace(setting, ": ", "=", 1))
			}
			u.expect(u.run(0, args...), "ok    does not use later frames", "ok    gives the same bits after another task")
		})
	}
}

func TestPyTorchDSERefusesBadParameters(t *testing.T) {
	variants := []string{
		"window: 0", "window: 500", "states: 2.5", "states: 51", "rate: fast", "cca: 1", "codec: resnet", "codec: conv",
		"codec_hidden: [0]", "batch: 5", "schedule: joint, operators: neural", "long_lag: true",
	}
	u := newUser(t)
	records := u.runTorch(1, "system: vdp\nparams: {length: 140}", "", variants...)
	for i, variant := range variants {
		u.expect(records[i].Error, strings.Fields(variant)[0])
	}
}

func TestPyTorchDSEHasTheBuiltInParameters(t *testing.T) {
	const script = `
import dataclasses, json, sys
from torchdse.config import Config, Shape, defaults
values = dataclasses.asdict(defaults(sys.argv[1], Shape(*map(int, sys.argv[2:]))))
print(json.dumps({f.name: {"default": values[f.name], **f.metadata} for f in dataclasses.fields(Config)}))`
	u, info := newUser(t), dse.Method{}.Describe()
	for _, s := range []system.System{system.VanDerPol(), system.StuartLandau(), system.QuadLink(), system.Linear()} {
		point, err := param.Resolve(s.Params, nil)
		if err != nil {
			t.Fatal(err)
		}
		shape, err := s.Shape(point)
		if err != nil {
			t.Fatal(err)
		}
		for _, kind := range []task.Kind{task.KindSpectrum, task.KindForecast} {
			defaults, err := param.Defaults(info, kind, shape)
			if err != nil {
				t.Fatal(err)
			}
			python := exec.Command(testenv.Python(t, "torch"), append([]string{"-c", script},
				strings.Fields(fmt.Sprintln(kind, shape.Length, shape.Channels, shape.Height, shape.Width))...)...)
			python.Dir, python.Env = u.shipped("python"), u.env
			output, err := python.CombinedOutput()
			var got map[string]any
			if err != nil || json.Unmarshal(output, &got) != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			for _, p := range info.Params {
				if want := declaration(t, p, defaults[p.Name]); !reflect.DeepEqual(got[p.Name], want) {
					t.Errorf("%s of %s: %s is %v in Python, and %v built in", kind, s.Name, p.Name, got[p.Name], want)
				}
				delete(got, p.Name)
			}
			if len(got) > 0 {
				t.Errorf("only Python has %v", got)
			}
		}
	}
}

// declaration returns a parameter's default and its allowed values, as decoded JSON.
func declaration(t *testing.T, p task.Param, value any) (decoded any) {
	declared := map[string]any{"default": value}
	if p.Min < p.Max {
		declared["range"] = []float64{p.Min, p.Max}
	}
	if p.Choices != nil {
		declared["choices"] = p.Choices
	}
	text, err := json.Marshal(declared)
	if err != nil || json.Unmarshal(text, &decoded) != nil {
		t.Fatalf("%s: %v", p.Name, err)
	}
	return decoded
}

func TestPyTorchDSEHashCoversItsPackage(t *testing.T) {
	u := newUser(t)
	if err := os.CopyFS(u.path("python"), os.DirFS(u.shipped("python"))); err != nil {
		t.Fatal(err)
	}
	torch := u.offer("torch", "python/dse_torch.py", "numpy", "torch")
	u.write("s.yaml", "system: vdp\ntrials: 1\nparams: {length: 140}\nmethods: [{name: torch, params: {phase1_epochs: 0, phase2_epochs: 0}}]\n")
	u.run(0, "run", "s.yaml", torch, "--workers=1")
	modules, _ := filepath.Glob(u.path("python/torchdse/*.py"))
	if output := u.run(0, "plan", "s.yaml", torch); len(modules) == 0 || strings.Contains(output, "stale") {
		t.Fatalf("before any edit of %v:\n%s", modules, output)
	}
	for _, path := range modules {
		name, text := "python/torchdse/"+filepath.Base(path), u.read(path)
		u.write(name, text+"# edited\n")
		if output := u.run(0, "plan", "s.yaml", torch); !strings.Contains(output, "stale") {
			t.Errorf("an edit of %s went unnoticed:\n%s", name, output)
		}
		u.write(name, text)
	}
}
