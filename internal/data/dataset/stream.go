package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/data/sheet"
	"github.com/dsweep/dsweep/task"
)

// Model is what a fitted model remembers of its data.
type Model struct {
	Shape task.Shape
	Names []string
	Dt    float64
	Unit  string
}

// Stream reads the frames that a model is to follow, each as soon as it has
// arrived. Unlike [Load] it allows missing values and gaps.
type Stream struct {
	// Notes say what was skipped or assumed.
	Notes []string

	source    *source
	grid      *grid
	blame     func(error) error
	model     Model
	channels  []int
	gapFinder *gapFinder

	// read counts rows. frame holds the last, which is returned after gap missing frames.
	read           int
	frame, missing []float64
	gap            int
	waiting        bool
}

// Follow opens a file or [Stdin], and matches its columns with a model's channels.
func Follow(path string, options Options, model Model) (*Stream, error) {
	s := &Stream{model: model, blame: func(err error) error { return options.blame(path, err) }}
	var err error
	if s.source, err = open(path, options, sheet.Options{Live: !options.Transpose, Channels: model.Shape.Channels}); err != nil {
		return nil, s.blame(err)
	}
	if err := s.start(options); err != nil {
		return nil, errors.Join(s.blame(err), s.Close())
	}
	return s, nil
}

func (s *Stream) start(options Options) (err error) {
	if options.Dt > 0 && s.model.Unit != UnitStep && !isNear(convert(options.Dt, options.Unit, s.model.Unit), s.model.Dt) {
		return fmt.Errorf("--dt is %s, but the model was fitted with Δt = %s", Interval(options.Dt, options.Unit), Interval(s.model.Dt, s.model.Unit))
	}
	if s.source.table == nil || options.Transpose {
		if s.grid, err = s.source.readAll(options); err != nil {
			return err
		}
		s.source.table = nil
	} else {
		s.grid = s.source.emptyGrid()
	}
	g := s.grid
	if g.storedDt > 0 && options.Dt == 0 && s.model.Unit != UnitStep && !isNear(g.storedDt, s.model.Dt) {
		return fmt.Errorf("its dt is %g, but the model was fitted with Δt = %s", g.storedDt, Interval(s.model.Dt, s.model.Unit))
	}
	var t *timeSource
	s.channels, t, err = g.match(s.model, options)
	if err != nil {
		return err
	}
	used := slices.Clone(s.channels)
	if t != nil {
		used = append(used, t.columns...)
	}
	slices.Sort(used)
	for i := range g.columns {
		if _, ok := slices.BinarySearch(used, i); !ok {
			g.columns[i].Kind = sheet.Text
		}
	}
	s.gapFinder, s.Notes = newGapFinder(t, s.model, options.Dt > 0), g.notes
	width := len(s.channels)
	if s.model.Shape.Complex {
		width *= 2
	}
	s.frame, s.missing = make([]float64, width), slices.Repeat([]float64{math.NaN()}, width)
	return nil
}

// Next returns the next frame, which is valid until the call after, or [io.EOF].
// A missing value is NaN, as is all of each frame in a gap. For a complex model,
// real and imaginary parts alternate.
func (s *Stream) Next() ([]float64, error) {
	if !s.waiting {
		if err := s.advance(); errors.Is(err, io.EOF) {
			return nil, err
		} else if err != nil {
			return nil, s.blame(err)
		}
	}
	if s.waiting = s.gap > 0; s.waiting {
		s.gap--
		return s.missing, nil
	}
	return s.frame, nil
}

func (s *Stream) advance() error {
	row, err := s.nextRow()
	if errors.Is(err, io.EOF) && s.read == 0 {
		return errors.New("there are no rows of data")
	} else if errors.Is(err, io.EOF) {
		if mismatch := s.gapFinder.checkMultiple(2); mismatch != nil {
			return mismatch
		}
	}
	if err != nil {
		return err
	}
	if err = s.fill(row); err == nil {
		s.gap, err = s.gapFinder.advance(s.read, row.Values)
	}
	if err != nil && row.Line > 0 {
		return fmt.Errorf("line %d: %w", row.Line, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", s.grid.place(s.read), err)
	}
	s.read++
	return nil
}

func (s *Stream) nextRow() (*sheet.Row, error) {
	if s.source.table != nil {
		for {
			if row, err := s.source.table.Next(); err != nil || !row.Blank || s.gapFinder.timeSource == nil {
				return row, err
			}
		}
	}
	g := s.grid
	if s.read == g.rows() {
		return nil, io.EOF
	}
	row := &sheet.Row{Values: g.row(s.read)}
	if g.im != nil {
		row.Imag = g.im[s.read*len(g.columns):]
	}
	return row, nil
}

func (s *Stream) fill(row *sheet.Row) error {
	for i, column := range s.channels {
		re, im := row.Values[column], 0.0
		if row.Imag != nil {
			im = row.Imag[column]
		}
		switch {
		case math.IsInf(re, 0) || math.IsInf(im, 0):
			return fmt.Errorf("%s is infinite", s.grid.columns[column].Title(column))
		case math.IsNaN(re) || math.IsNaN(im):
			re, im = math.NaN(), math.NaN()
		case im != 0 && !s.model.Shape.Complex:
			return fmt.Errorf("%s is complex, but the model was fitted on real data, and imaginary parts are never dropped", s.grid.columns[column].Title(column))
		}
		if s.model.Shape.Complex {
			s.frame[2*i], s.frame[2*i+1] = re, im
		} else {
			s.frame[i] = re
		}
	}
	return nil
}

// Time spells the time so many frames after the one that Next last returned.
// Without a time column it counts from 0 in steps of the model's Δt.
func (s *Stream) Time(ahead int) string {
	if s.waiting {
		ahead -= s.gap + 1
	}
	return s.gapFinder.label(ahead)
}

// Close closes the file.
func (s *Stream) Close() error {
	return s.source.Close()
}

// TimeName heads a column of what [Stream.Time] returns.
func (s *Stream) TimeName() string {
	switch t := s.gapFinder.timeSource; {
	case t == nil:
		return TimeName("time", s.model.Unit)
	case t.origin == nil:
		return TimeName("time", t.unit)
	}
	return "time"
}
