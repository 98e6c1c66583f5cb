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

// Stream reads the frames that a model is to follow: those that [Load] finds, with
// NaN for what is missing. Of text in a pipe, it reads each as soon as it has arrived.
type Stream struct {
	// Notes say what was skipped or assumed. Reading a pipe may add more.
	Notes []string

	source    *source
	grid      *grid
	blame     func(error) error
	model     Model
	channels  []int
	gapFinder *gapFinder

	// Rows that arrive one by one are judged by the spread of each channel so far.
	codes     codes
	spreads   []spread
	codesSeen map[float64]bool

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
	g, err := s.source.read(&s.model)
	if err != nil {
		return err
	}
	if g.rows() == 0 {
		return errors.New("there are no rows of data")
	}
	var t *timeSource
	if s.channels, t, err = g.match(s.model, options); err != nil {
		return err
	}
	stated := g.storedDt > 0 && (!g.text || t == nil || t.unit == UnitStep)
	if stated && options.Dt == 0 && s.model.Unit != UnitStep && !isNear(convert(g.storedDt, g.storedUnit, s.model.Unit), s.model.Dt) {
		return fmt.Errorf("its dt is %g, but the model was fitted with Δt = %s", g.storedDt, Interval(s.model.Dt, s.model.Unit))
	}
	s.grid, s.gapFinder = g, newGapFinder(t, s.model, options.Dt > 0)
	if t != nil {
		g.dropBlankRows()
		times, err := g.sortByTime(t)
		if err != nil {
			return err
		}
		if s.gapFinder.step == 0 && len(times) > 1 {
			if own, err := g.measure(t, times); err == nil { // otherwise the rows are checked one by one
				s.gapFinder.cadence = own.cadence
			}
		}
	}
	if s.source.layout.Live {
		s.follow(t, options)
	} else {
		g.markCodes(s.channels, options)
	}
	s.takeNotes()
	width := len(s.channels)
	if s.model.Shape.Complex {
		width *= 2
	}
	s.frame, s.missing = make([]float64, width), slices.Repeat([]float64{math.NaN()}, width)
	return nil
}

// follow prepares for rows that are still to arrive.
func (s *Stream) follow(t *timeSource, options Options) {
	for i := range s.grid.columns {
		if !slices.Contains(s.channels, i) && (t == nil || !slices.Contains(t.columns, i)) {
			s.grid.columns[i].Kind = sheet.Text
		}
	}
	s.codes, _ = parseCodes(options.Missing)
	s.spreads, s.codesSeen = make([]spread, len(s.channels)), map[float64]bool{}
}

func (s *Stream) takeNotes() {
	s.Notes, s.grid.notes = append(s.Notes, s.grid.notes...), nil
}

// isCode judges a value that has just arrived by those before it.
func (s *Stream) isCode(channel int, value float64) bool {
	if s.spreads == nil {
		return false
	}
	if !s.codes.match(value, s.spreads[channel]) {
		s.spreads[channel].add(value)
		return false
	}
	if !s.codesSeen[value] {
		s.codesSeen[value] = true
		s.Notes = append(s.Notes, s.codes.note(value, "in "+s.grid.columns[s.channels[channel]].Title(s.channels[channel])))
	}
	return true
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
	if errors.Is(err, io.EOF) {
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
	g := s.grid
	for s.read >= g.rows() {
		if !s.source.layout.Live {
			return nil, io.EOF
		}
		row, err := s.source.table.Next()
		s.source.takeNotes()
		if s.takeNotes(); err != nil || !row.Blank || s.gapFinder.source == nil {
			return row, err
		}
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
		case math.IsNaN(re) || math.IsNaN(im), im == 0 && s.isCode(i, re):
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
	switch t := s.gapFinder.source; {
	case t == nil:
		return TimeName("time", s.model.Unit)
	case t.origin == nil:
		return TimeName("time", t.unit)
	}
	return "time"
}
