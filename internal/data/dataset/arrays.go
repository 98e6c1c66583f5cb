package dataset

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/data/sheet"
)

const (
	maxEntries = 10000
	// Deflate cannot shrink anything by more than deflateRatio. An entry larger
	// than bombBytes that comes within a quarter of that holds next to nothing.
	deflateRatio = 1032
	bombBytes    = 256 << 20
)

var (
	arrayAndIndex = regexp.MustCompile(`^(.*)\[(\d+)\]$`)
	// seriesNames are what generators call the series, in order of preference.
	seriesNames = []string{"train_obs", "obs", "observations", "train", "data"}
)

func readNPY(content io.Reader, size int64, options Options) (*grid, error) {
	index := strings.Trim(options.Array, "[]")
	if _, err := strconv.ParseUint(index, 10, 31); err != nil && index != "" {
		return nil, fmt.Errorf("a .npy file holds one array, so --array can only number a sequence in it; got %q", options.Array)
	}
	array, err := npy.NewReader(content, size)
	if err != nil {
		return nil, err
	}
	return readArray(numbers{array.Header, array.ReadAll}, index, "0", options)
}

// numbers is an array whose values are still to be read.
type numbers struct {
	npy.Header
	readAll func() (re, im []float64, err error)
}

// readArray reads the sequence with this index, or the whole array when index is
// empty. example is the value of --array that would choose the first sequence.
func readArray(array numbers, index, example string, options Options) (*grid, error) {
	shape, sequence := array.Shape, 0
	if index != "" {
		if sequence, _ = strconv.Atoi(index); len(shape) < 2 || sequence >= shape[0] {
			return nil, fmt.Errorf("an array of shape %s has no sequence %s; they count from 0", npy.FormatShape(shape), index)
		}
		shape = shape[1:]
	}
	if len(shape) > 2 {
		shape = slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
	}
	switch {
	case len(shape) == 0 || array.Count() == 0 || array.Tick > 0:
		return nil, fmt.Errorf("its array of shape %s holds no series of numbers", npy.FormatShape(array.Shape))
	case len(shape) > 3:
		return nil, fmt.Errorf("the shape %s is not time × channels or time × height × width; if the first axis counts sequences, "+
			"choose one with --array %s, and otherwise reshape it", npy.FormatShape(array.Shape), example)
	}
	count := npy.Header{Shape: shape}.Count()
	frames, frame := shape[0], shape[1:]
	transpose := options.Transpose && len(shape) > 1
	if transpose {
		frames, frame = shape[len(shape)-1], shape[:len(shape)-1]
	}
	if count/frames > sheet.MaxColumns {
		return nil, fmt.Errorf("the shape %s gives %d channels, and the limit is %d; are rows and columns swapped (--transpose)?",
			npy.FormatShape(shape), count/frames, sheet.MaxColumns)
	}
	need := 8 * float64(array.Count())
	for _, doubled := range []bool{array.Complex, transpose} {
		if doubled {
			need *= 2
		}
	}
	if err := memory.Check("reading it", need); err != nil {
		return nil, err
	}
	re, im, err := array.readAll()
	if err != nil {
		return nil, err
	}
	g := &grid{columns: make([]sheet.Column, count/frames), re: re[sequence*count:][:count]}
	if im != nil {
		g.im = im[sequence*count:][:count]
	}
	if transpose {
		g.re, g.im = transposed(g.re, len(g.columns)), transposed(g.im, len(g.columns))
	}
	if len(frame) == 2 {
		g.height, g.width = frame[0], frame[1]
		if frames < g.height && g.width < g.height && index == "" && !transpose {
			g.note("the shape %s is read as %d pictures; if the first axis counts sequences, choose one with --array %s", npy.FormatShape(shape), frames, example)
		}
	}
	return g, nil
}

// entry is an array in a .npz or MATLAB file.
type entry struct {
	name   string
	matlab bool
	// read passes the array to use.
	read func(use func(numbers) error) error
	// header is valid unless err is set.
	header npy.Header
	err    error
}

// readMember passes an array to use. When use has read it all, it is held to its checksum.
func readMember(file *zip.File, use func(numbers) error) error {
	packed, size := file.CompressedSize64, file.UncompressedSize64
	if size > math.MaxInt64 || size/deflateRatio > packed || size > bombBytes && size/(deflateRatio/4) > packed {
		return fmt.Errorf("it claims to unpack from %s to %s, which recorded data does not", humanize.IBytes(packed), humanize.IBytes(size))
	}
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	array, err := npy.NewReader(content, int64(size))
	if err != nil {
		return err
	}
	if err := use(numbers{array.Header, array.ReadAll}); err != nil {
		return err
	}
	if _, err := content.Read(make([]byte, 1)); err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("it is damaged: %w", err)
	}
	return nil
}

func (e entry) isTime() bool {
	return e.err == nil && len(e.header.Shape) == 1 && !e.header.Complex && (e.header.Tick > 0 || e.key() == "t" || e.matlab && e.key() == "tout" || isTimeName(e.key()))
}

// key is the entry's name, or the last part of that of a struct's field.
func (e entry) key() string {
	if !e.matlab {
		return e.name
	}
	return e.name[strings.LastIndexByte(e.name, '.')+1:]
}

func listEntries(archive *zip.Reader) (entries []entry) {
	for _, member := range archive.File {
		if name, ok := strings.CutSuffix(member.Name, ".npy"); ok {
			e := entry{name: name, read: func(use func(numbers) error) error { return readMember(member, use) }}
			e.err = e.read(func(array numbers) error { e.header = array.Header; return nil })
			entries = append(entries, e)
		}
	}
	return entries
}

func chooseEntry(entries []entry, name string) (chosen entry, others []string, err error) {
	var names []string
	var candidates []entry
	for _, e := range entries {
		if e.name == name {
			return e, nil, nil
		}
		names = append(names, e.name)
		// A damaged array stays in the running, so that no other is silently read in its place.
		if e.err == nil && e.header.Count() > 1 && !e.isTime() || e.err != nil && !errors.Is(e.err, npy.ErrNotNumeric) {
			candidates = append(candidates, e)
			others = append(others, e.name+" "+npy.FormatShape(e.header.Shape))
		}
	}
	switch {
	case name != "":
		return entry{}, nil, plain.Unknown("array", name, names)
	case len(candidates) == 1:
		return candidates[0], nil, nil
	case len(candidates) == 0 && entries[0].err != nil:
		return entry{}, nil, fmt.Errorf("array %q: %w", entries[0].name, entries[0].err)
	case len(candidates) == 0:
		return entry{}, nil, fmt.Errorf("none of its arrays (%s) is a series of numbers", list(names))
	}
	for _, preferred := range seriesNames {
		if i := slices.IndexFunc(candidates, func(e entry) bool { return e.key() == preferred }); i >= 0 {
			return candidates[i], slices.Delete(others, i, i+1), nil
		}
	}
	return entry{}, nil, fmt.Errorf("it holds several arrays: %s; choose one with --array", list(others))
}

func readEntries(entries []entry, options Options) (*grid, error) {
	if options.Sheet != "" {
		return nil, errors.New("--sheet is for Excel workbooks; choose an array with --array")
	}
	name, index := options.Array, ""
	if parts := arrayAndIndex.FindStringSubmatch(name); parts != nil {
		name, index = parts[1], parts[2]
	}
	chosen, others, err := chooseEntry(entries, name)
	if err != nil {
		return nil, err
	}
	var g *grid
	if err := chosen.read(func(array numbers) (err error) {
		g, err = readArray(array, index, fmt.Sprintf("'%s[0]'", chosen.name), options)
		return err
	}); err != nil {
		return nil, fmt.Errorf("array %q: %w", chosen.name, err)
	}
	if len(others) > 0 {
		g.note("array %q is read; --array chooses another: %s", chosen.name, list(others))
	}
	for _, e := range entries {
		if e.name == chosen.name {
			continue
		}
		if err := g.readTimes(e, options); err != nil {
			return nil, fmt.Errorf("array %q: %w", e.name, err)
		}
	}
	return g, nil
}

// readTimes takes the times or the time step from an entry beside the series.
func (g *grid) readTimes(e entry, options Options) error {
	key := strings.ToLower(e.key())
	isRate := e.matlab && key == "fs"
	isStep := e.err == nil && e.header.Count() == 1 && (key == "dt" || isRate || e.matlab && e.key() == "Ts")
	switch {
	case errors.Is(e.err, errMATLABObject):
		g.note("%q is skipped, being no array of numbers", e.name)
		return nil
	case errors.Is(e.err, npy.ErrNotNumeric):
		g.note("%q is skipped, being pickled objects, text or records; nothing is ever unpickled", e.name)
		return nil
	case isStep:
	case !e.isTime() || g.stored != nil || options.Time != "":
		return nil
	case e.header.Count() == g.rows():
	case e.header.Count() == cmp.Or(g.width, len(g.columns)) && !options.Transpose:
		return fmt.Errorf("its %d times match the series' last axis, so rows and columns are swapped; use --transpose", e.header.Count())
	default:
		g.note("array %q is not used, since it has %d times for %d frames", e.name, e.header.Count(), g.rows())
		return nil
	}
	var values []float64
	if err := e.read(func(array numbers) (err error) { values, _, err = array.readAll(); return err }); err != nil {
		return err
	}
	tick := cmp.Or(e.header.Tick, 1)
	if isStep {
		g.storedDt, g.storedUnit, g.storedSource = values[0]*tick, UnitUnknown, fmt.Sprintf("from the array %q", e.name)
		if isRate {
			g.storedDt, g.storedUnit = 1/values[0], "s"
		}
		if !(g.storedDt > 0) || math.IsInf(g.storedDt, 0) {
			return fmt.Errorf("the time step must be above 0, got %g", g.storedDt)
		}
		return nil
	}
	_, unit := splitName(e.key())
	g.stored = &timeSource{
		title: fmt.Sprintf("the array %q", e.name), unit: cmp.Or(unit, UnitUnknown),
		read: func(row int, _ []float64) float64 { return values[row] * tick },
	}
	if e.header.Tick > 0 {
		g.stored.unit = "s"
	}
	if e.header.Dates {
		g.stored.origin = since1970
	}
	return nil
}
