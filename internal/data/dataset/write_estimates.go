package dataset

import (
	"fmt"
	"io"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/task"
)

// Estimates writes a model's estimates of successive frames. CSV is written row
// by row, and arrays on Close.
type Estimates struct {
	out      io.Writer
	format   Format
	model    Model
	rows     *csvTable
	mean, sd []float64
}

// NewEstimates starts a file. timeName heads the first column of a CSV file.
func NewEstimates(out io.Writer, format Format, model Model, timeName string) (e *Estimates, err error) {
	e = &Estimates{out: out, format: format, model: model}
	if format != CSV {
		return e, nil
	}
	channels := columnNames(model.Names, model.Shape)
	header := append([]string{timeName}, channels...)
	for _, name := range channels {
		header = append(header, name+"_sd")
	}
	e.rows, err = newCSVTable(out, header)
	return e, err
}

// Add takes the next frame's mean and standard deviation. In a complex model's,
// real and imaginary parts alternate.
func (e *Estimates) Add(time string, mean, sd []float64) error {
	if e.rows != nil {
		return e.rows.row(time, mean, sd)
	}
	if len(e.mean)+len(mean) > npy.MaxValues {
		return fmt.Errorf("an array holds at most %d values; write CSV instead", npy.MaxValues)
	}
	e.mean, e.sd = append(e.mean, mean...), append(e.sd, sd...)
	return nil
}

// Close finishes the file. A .npy file gets only the means.
func (e *Estimates) Close() error {
	switch e.format {
	case NPY:
		return npy.WriteSeries(e.out, e.series(e.mean))
	case NPZ:
		return writeNPZ(e.out, e.model.Dt, namedSeries{"data", e.series(e.mean)}, namedSeries{"sd", e.series(e.sd)})
	}
	return nil
}

func (e *Estimates) series(values []float64) task.Series {
	shape := e.model.Shape
	s := task.Series{Data: values, Channels: shape.Channels, Height: shape.Height, Width: shape.Width}
	if shape.Complex {
		s.Data, s.Imag = make([]float64, len(values)/2), make([]float64, len(values)/2)
		for i := range s.Data {
			s.Data[i], s.Imag[i] = values[2*i], values[2*i+1]
		}
	}
	return s
}
