// Package dataset reads and writes users' files of time series.
//
// [Load] turns a file into an evenly sampled series, notes what it decided on the
// way, fills the gaps, and refuses what it would have to guess. [Follow] reads the same
// frames one by one for a fitted model, and leaves the gaps to it.
// [WriteSeries] and [Estimates] write CSV and NumPy files.
package dataset

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/sheet"
	"github.com/dsweep/dsweep/task"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// noTime, as [Options.Time], takes the rows as evenly spaced.
const noTime = "none"

// Options holds what a file may not say itself. The zero value suits most files.
type Options struct {
	// Dt is the time between frames, in Unit. It overrides the file's.
	Dt   float64
	Unit string
	// Transpose says that time runs along the last axis.
	Transpose bool
	// Wide says that time runs down the rows even if there are very few.
	Wide bool
	// Sheet names a workbook's sheet, or numbers it from 1.
	Sheet string
	// Missing lists the numbers that stand for a missing value, or is just "none".
	// When it is empty, the usual codes do so where they stand far outside the data.
	Missing []string
	// Array names an entry of a .npz or .mat file, or one of several sequences in an
	// array, as in frames, 0 or frames[0].
	Array string
	// Columns chooses the channels by name, or by number from 1.
	Columns []string
	// Time names the time column, or is "none".
	Time string
	// Decimal is "point" or "comma".
	Decimal string
	// InSpec makes messages name a spec's keys rather than flags.
	InSpec bool
}

// Dataset is a series and what is known about it.
type Dataset struct {
	Series task.Series
	// Missing marks the values of Series.Data that the file lacks, and that are
	// estimates from both sides of their gap. It is nil when there are none.
	Missing []bool
	// Names has a name for each channel. It is nil for pictures.
	Names []string
	Dt    float64
	// Unit is that of Dt: a unit such as "s", [UnitStep] or [UnitUnknown].
	Unit string
	// DtSource says where Dt came from.
	DtSource string
	// Notes say what was skipped or assumed.
	Notes []string
}

// Load reads a table or an array in any known format, whatever the file's extension.
// Every value of the series is finite.
func Load(path string, options Options) (*Dataset, error) {
	d, err := load(path, options)
	if err != nil {
		return nil, options.blame(path, err)
	}
	for i, note := range d.Notes {
		d.Notes[i] = options.respell(note)
	}
	return d, nil
}

func load(path string, options Options) (*Dataset, error) {
	source, err := open(path, options, sheet.Options{})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	g, err := source.read(nil)
	if err != nil {
		return nil, err
	}
	if err := g.checkOrientation(options); err != nil {
		return nil, err
	}
	timeSource, err := g.findTimeSource(options)
	if err != nil {
		return nil, err
	}
	if timeSource != nil {
		g.dropBlankRows()
	}
	if g.rows() < 2 {
		return nil, fmt.Errorf("a series needs at least 2 rows of data, and this has %d", g.rows())
	}
	d := &Dataset{}
	if err := g.findDt(d, timeSource, options); err != nil {
		return nil, err
	}
	channels, err := g.findChannels(timeSource, options)
	if err != nil {
		return nil, err
	}
	if err := g.checkValues(channels); err != nil {
		return nil, err
	}
	g.noteBlankLines()
	g.trim(channels)
	if channels, err = g.dropSparse(channels, options.Columns != nil); err != nil {
		return nil, err
	}
	d.Series, d.Names = g.series(channels)
	if err := g.fillGaps(d, d.Series.Len()); err != nil {
		return nil, err
	}
	d.Notes = g.notes
	return d, nil
}

// Summary says in a line what was read.
func (d *Dataset) Summary() string {
	channels := fmt.Sprintf("%d channels", d.Series.Channels)
	switch {
	case d.Series.Height > 0:
		channels = fmt.Sprintf("%d × %d pixels", d.Series.Height, d.Series.Width)
	case d.Series.Channels == 1:
		channels = "1 channel"
	}
	if d.Series.Imag != nil {
		channels += ", complex"
	}
	if len(d.Names) > 0 && !isPositional(d.Names[0]) {
		channels += " (" + list(d.Names) + ")"
	}
	return fmt.Sprintf("%d frames of %s; Δt = %s (%s)", d.Series.Len(), channels, Interval(d.Dt, d.Unit), d.DtSource)
}

func (o Options) check() (sheet.Decimal, error) {
	if o.Dt < 0 || math.IsNaN(o.Dt) || math.IsInf(o.Dt, 0) {
		return 0, fmt.Errorf("--dt must be a number above 0, got %g", o.Dt)
	}
	if _, err := parseCodes(o.Missing); err != nil {
		return 0, err
	}
	switch o.Decimal {
	case "":
		return 0, nil
	case "point", ".":
		return sheet.Point, nil
	case "comma", ",":
		return sheet.Comma, nil
	}
	return 0, fmt.Errorf("--decimal must be point or comma, got %q", o.Decimal)
}

var flagWithValue = regexp.MustCompile(`--(dt|array|columns|time|decimal|sheet|missing)\b`)

// respell turns the flags in a message into keys, when the options came from a spec.
func (o Options) respell(message string) string {
	if !o.InSpec {
		return message
	}
	message = strings.NewReplacer("--transpose=false", "transpose: false", "--transpose", "transpose: true").Replace(message)
	return flagWithValue.ReplaceAllString(message, "$1:")
}

func (o Options) blame(path string, err error) error {
	if path == Stdin {
		path = "standard input"
	}
	return errors.New(path + ": " + plain.Line(o.respell(err.Error())))
}

// list joins the first few names.
func list(names []string) string {
	const most = 8
	shown := make([]string, min(len(names), most))
	for i := range shown {
		shown[i] = fmt.Sprintf("%.40s", names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}
