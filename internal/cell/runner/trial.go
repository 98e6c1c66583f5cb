package runner

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync"
	"syscall"
	"unsafe"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

const (
	// spillBytes is the size from which held-out data waits on disk.
	spillBytes = 4 << 20
	// entryBytes is charged for each trial, which bounds the number of files.
	entryBytes = 16 << 10
	floatBytes = 8
	// maxHistory bounds the training frames that a forecast is shown before the test series.
	maxHistory = 2000
)

// Trial simulates or fetches a cell's data, as its method is given it.
func (r *Runner) Trial(ctx context.Context, cell task.Cell) (*system.Trial, error) {
	trial, err := r.simulate(ctx, cell)
	if err == nil {
		kind.Prepare(cell.Task, trial)
	}
	return trial, err
}

func (r *Runner) simulate(ctx context.Context, cell task.Cell) (trial *system.Trial, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("simulating %s: panic: %v", cell.System, cause)
		}
	}()
	source, point, err := r.source(cell)
	if err == nil {
		err = checkFits(source, point)
	}
	if err == nil {
		trial, err = source.Simulate(ctx, point, cell.DataSeed())
	}
	if err == nil {
		err = checkTrial(trial)
	}
	if err == nil && startsCold(cell) {
		trial.Continues = false
	}
	if err != nil && source.Recorded {
		// The series exists, so another attempt may reach it.
		return nil, crash{err}
	} else if err != nil {
		return nil, fmt.Errorf("simulating %s: %w", cell.System, err)
	}
	return trial, nil
}

// checkFits spares the worker, which no memory limit protects, a trial that would
// kill it. Another worker may be larger.
func checkFits(source system.System, point task.Params) error {
	const series = 3 // training, test and clean
	if source.Shape == nil {
		return nil
	}
	shape, err := source.Shape(point)
	if bytes := series * floatBytes * float64(shape.Length) * float64(shape.Channels); err == nil && bytes > spillBytes {
		if err := memory.Check("a trial", bytes); err != nil {
			return crash{err}
		}
	}
	return err
}

func (r *Runner) trialKey(cell task.Cell, dataSeed uint64) trialKey {
	key := trialKey{seed: dataSeed, cold: startsCold(cell)}
	if source, _, _ := r.source(cell); source.Recorded {
		key.seed = task.Cell{System: cell.System, Point: cell.Point}.DataSeed()
	}
	if e := Find(r.config.ExecSystems, cell.System, cell.SystemVersion); e != nil {
		key.version, key.code = cell.SystemVersion, e.ScriptHash()
	}
	return key
}

// checkTrial refuses what a user's system may get wrong.
func checkTrial(trial *system.Trial) error {
	if trial == nil || !(trial.Dt > 0) || math.IsInf(trial.Dt, 0) {
		return errors.New("it gave no trial, or no positive and finite time step")
	}
	if err := param.CheckSeries(trial.Train); err != nil {
		return fmt.Errorf("in its training part, %w", err)
	}
	if trial.TestMissing != nil && len(trial.TestMissing) != len(trial.Test.Data) {
		return errors.New("its TestMissing does not have an entry for each test value")
	}
	for _, held := range []task.Series{trial.Test, trial.Clean} {
		if len(held.Data) == 0 {
			continue
		}
		if err := param.CheckSeries(held); err != nil {
			return fmt.Errorf("in its test part, %w", err)
		}
		if held.Channels != trial.Train.Channels || held.Len() != trial.Test.Len() {
			return errors.New("its training, test and clean series do not fit one another")
		}
	}
	return nil
}

// trialData is a trial as a worker keeps it: files for methods, and a copy of
// the held-out series, which methods cannot change, for scoring.
type trialData struct {
	prefix string
	dt     float64
	shape  task.Shape
	// hash is the SHA-256 of the training file.
	hash       string
	trainFile  sharedFile
	testLength int
	// history counts the training frames that the test file starts with.
	history int
	size    size
	// These are the trial's own, if it has them.
	truth   *system.Truth
	score   system.Scorer
	metrics []task.Metric
	floor   map[int]float64

	// test and clean have no Data when there is a spill, a file without a name
	// that holds the one and then, unless they are the same, the other.
	test, clean task.Series
	spill       *os.File
	spillSize   int
	// missing marks the values of test that are estimates, or is nil.
	missing []bool

	mu sync.Mutex
	// testFile is written for the first forecast.
	testFile sharedFile
}

func newTrialData(prefix string, trial *system.Trial) (*trialData, error) {
	d := &trialData{prefix: prefix, dt: trial.Dt, shape: trial.Train.Shape(), testLength: trial.Test.Len(), test: trial.Test, clean: trial.Clean}
	d.truth, d.score, d.metrics, d.floor = trial.Truth, trial.Score, trial.Metrics, trial.NoiseFloor
	hash := sha256.New()
	var err error
	if d.trainFile, err = share(prefix+"train.npy", trial.Train, hash); err != nil {
		return nil, err
	}
	d.hash = hex.EncodeToString(hash.Sum(nil))

	// Only a forecast needs the held-out series, and its data is always real.
	d.test.Imag = nil
	held := [][]float64{d.test.Data}
	if len(d.clean.Data) > 0 && &d.clean.Data[0] != &d.test.Data[0] {
		held = append(held, d.clean.Data)
	}
	testBytes := int64(floatBytes * len(d.test.Data))
	heldBytes := testBytes * int64(len(held))
	d.missing = trial.TestMissing
	if trial.Continues {
		d.history = min(trial.Train.Len(), maxHistory)
	}
	d.size = size{memory: entryBytes + int64(len(d.missing)), disk: d.trainFile.info.Size() + testBytes + int64(floatBytes*d.history*d.shape.Channels)}
	if heldBytes < spillBytes {
		// A copy lets go of the training series, which may share its array.
		d.test.Data, d.clean.Data = append([]float64(nil), d.test.Data...), append([]float64(nil), d.clean.Data...)
		d.size.memory += int64(floatBytes * (len(d.test.Data) + len(d.clean.Data)))
		return d, nil
	}
	d.test.Data, d.clean.Data, d.spillSize = nil, nil, int(heldBytes)
	if trial.Clean.Len() == 0 {
		d.clean = task.Series{}
	}
	d.size.disk += heldBytes
	if err := d.writeSpill(held); err != nil {
		d.remove()
		return nil, err
	}
	return d, nil
}

func (d *trialData) writeSpill(held [][]float64) (err error) {
	if d.spill, err = os.OpenFile(d.prefix+"spill", os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return err
	}
	if err := os.Remove(d.spill.Name()); err != nil {
		return err
	}
	for _, values := range held {
		if _, err := d.spill.Write(floatsAsBytes(values)); err != nil {
			return err
		}
	}
	return nil
}

func floatsAsBytes(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), floatBytes*len(values))
}

// withHeldOut lends the held-out series for scoring, with NaN for each value that was
// never observed. use must not change or keep them.
func (d *trialData) withHeldOut(use func(test, clean task.Series) error) error {
	return d.withFilled(func(test, clean task.Series) error {
		if d.missing != nil {
			test.Data = slices.Clone(test.Data)
		}
		for i, missing := range d.missing {
			if missing {
				test.Data[i] = math.NaN()
			}
		}
		return use(test, clean)
	})
}

// withFilled lends the held-out series as methods are given them.
func (d *trialData) withFilled(use func(test, clean task.Series) error) error {
	if d.spill == nil {
		return use(d.test, d.clean)
	}
	mapped, err := syscall.Mmap(int(d.spill.Fd()), 0, d.spillSize, syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return crash{fmt.Errorf("mapping the test series: %w", err)}
	}
	defer syscall.Munmap(mapped) //nolint:errcheck // It fails only for memory that is not mapped.
	values := unsafe.Slice((*float64)(unsafe.Pointer(&mapped[0])), len(mapped)/floatBytes)
	test, clean, count := d.test, d.clean, d.testLength*d.test.Channels
	if test.Data = values[:count]; clean.Channels > 0 {
		clean.Data = values[len(values)-count:]
	}
	return use(test, clean)
}

func (d *trialData) testPath() (string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.testFile.path != "" {
		return d.testFile.path, nil
	}
	err := d.withFilled(func(test, _ task.Series) (err error) {
		if d.history > 0 {
			train, err := npy.ReadFile(d.trainFile.path)
			if err != nil || !d.trainFile.intact() {
				return cmp.Or(err, errors.New("a method has changed the training file"))
			}
			test.Data = slices.Concat(train.Slice(train.Len()-d.history, train.Len()).Data, test.Data)
		}
		d.testFile, err = share(d.prefix+"test.npy", test, io.Discard)
		return err
	})
	return d.testFile.path, err
}

// intact reports whether no method has changed or removed the files.
func (d *trialData) intact() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.trainFile.intact() && (d.testFile.path == "" || d.testFile.intact())
}

func (d *trialData) remove() {
	os.Remove(d.trainFile.path)
	if d.testFile.path != "" {
		os.Remove(d.testFile.path)
	}
	d.spill.Close()
}
