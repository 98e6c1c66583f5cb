package runner

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// TestMain lets the test binary stand in for dsweep as its own child.
func TestMain(m *testing.M) {
	ServeIfChild(testCatalog())
	goleak.VerifyTestMain(m)
}

func testCatalog() *catalog.Catalog {
	c, err := catalog.New(probe{})
	if err != nil {
		panic(err)
	}
	return c
}

// probe is a built-in method that behaves as its parameter says.
type probe struct{}

func (probe) Describe() task.Info {
	return task.Info{Name: "probe", Version: "1", Params: []task.Param{{Name: "mode", Default: ""}}}
}

func (probe) Spectrum(_ context.Context, in task.Input) (task.Spectrum, error) {
	value := complex(in.Train.Data[in.Train.Len()-1], 0)
	switch in.Params.String("mode") {
	case "panic":
		panic("the cause")
	case "nan":
		value = complex(math.NaN(), 0)
	case "error":
		return task.Spectrum{}, errors.New("the cause")
	case "empty":
		return task.Spectrum{}, nil
	case "exit":
		fmt.Fprintln(os.Stderr, "last words")
		os.Exit(3)
	case "print":
		fmt.Print("no newline")
	case "checkpoint":
		state, err := in.Checkpoint.Load()
		if err == nil {
			err = in.Checkpoint.Save(func() ([]byte, error) { return append(state, 'x'), nil })
		}
		return task.Spectrum{Eigenvalues: []complex128{complex(float64(len(state)), 0)}}, err
	}
	return task.Spectrum{Eigenvalues: []complex128{value}}, nil
}

func (p probe) Fit(context.Context, task.Input) (task.Forecaster, error) {
	return p, nil
}

func (probe) Step(frame []float64, predictions [][]float64) error {
	for _, prediction := range predictions {
		copy(prediction, frame)
	}
	return nil
}

func newRunner(t testing.TB, config Config) *Runner {
	t.Helper()
	config.Catalog = testCatalog()
	if config.Scratch == "" {
		config.Scratch = t.TempDir()
	}
	r, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

// external returns a config that offers a Python script as the method "mine".
func external(t testing.TB, script string, modules ...string) Config {
	t.Helper()
	return Config{Execs: []Exec{{Name: "mine", Command: testenv.Python(t, modules...) + " " + script}}}
}

// cellOf returns a cell on a short Van der Pol series.
func cellOf(t testing.TB, method string, params task.Params) task.Cell {
	t.Helper()
	return cellOn(t, "vdp", task.Params{"length": 70}, task.KindSpectrum, method, params)
}

func cellOn(t testing.TB, name string, point task.Params, kind task.Kind, method string, params task.Params) task.Cell {
	t.Helper()
	c := testCatalog()
	source, err := c.System(name)
	if err != nil {
		t.Fatal(err)
	}
	cell := task.Cell{Seed: 1, System: name, SystemVersion: identity.SystemVersion(source, kind), Task: kind, Method: method, Params: params}
	if cell.Point, err = param.Resolve(source.Params, point); err != nil {
		t.Fatal(err)
	}
	if builtIn, err := c.Method(method); err == nil {
		shape, err := source.Shape(cell.Point)
		if err != nil {
			t.Fatal(err)
		}
		cell.MethodVersion = builtIn.Describe().Version
		if cell.Params, err = param.ForMethod(builtIn.Describe(), kind, shape, params); err != nil {
			t.Fatal(err)
		}
	}
	return cell
}

func mustFinish(t testing.TB, slot *Slot, cell task.Cell) task.Result {
	t.Helper()
	result, err := slot.Run(t.Context(), cell, task.Needs{})
	if err != nil || result.Status != task.Done {
		t.Fatalf("%s: %s, %v\n%s", result.Status, result.Error, err, result.Log)
	}
	return result
}

// mustFail expects a final failure, and returns it.
func mustFail(t testing.TB, slot *Slot, cell task.Cell, needs task.Needs, cause string) task.Result {
	t.Helper()
	result, err := slot.Run(t.Context(), cell, needs)
	if err != nil || result.Status != task.Failed || !strings.Contains(result.Error, cause) || len(result.Metrics) > 0 {
		t.Fatalf("want a final failure with %q, got %s: %q, %v\n%s", cause, result.Status, result.Error, err, result.Log)
	}
	return result
}

// awaitDeath waits for the processes that unruly.py listed in a file.
func awaitDeath(t testing.TB, pidFile string) {
	t.Helper()
	pids, err := os.ReadFile(pidFile)
	if err != nil {
		t.Fatal(err)
	}
	ps := testenv.Program(t, "ps")
	testenv.Eventually(t, "these have ended: "+string(pids), func() bool {
		states, _ := exec.Command(ps, "-o", "state=", "-p", strings.Join(strings.Fields(string(pids)), ",")).Output()
		return strings.Trim(string(states), "Z \n") == ""
	})
}

func exists(path string) func() bool {
	return func() bool {
		_, err := os.Stat(path)
		return err == nil
	}
}

// shelf is a blob.Store in memory. End-to-end tests cover the real one.
type shelf struct {
	blobs sync.Map
	away  error
}

func (s *shelf) Put(_ context.Context, name string, content io.Reader) error {
	data, err := io.ReadAll(content)
	if s.away == nil {
		s.blobs.Store(name, data)
	}
	return errors.Join(err, s.away)
}

func (s *shelf) Get(_ context.Context, name string) (io.ReadCloser, error) {
	if s.away != nil {
		return nil, s.away
	}
	data, ok := s.blobs.Load(name)
	if !ok {
		return nil, blob.ErrNotFound
	}
	return io.NopCloser(bytes.NewReader(data.([]byte))), nil
}

func (s *shelf) Delete(_ context.Context, name string) error {
	s.blobs.Delete(name)
	return nil
}
