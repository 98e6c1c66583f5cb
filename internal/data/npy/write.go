package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// Type is an element type that can be written.
type Type string

// The types that can be written.
const (
	Float64     Type = "<f8"
	Float32     Type = "<f4"
	complexPair Type = "<c16"
)

// headerAlignment is what NumPy pads a header to, so that the data can be mapped.
const headerAlignment = 64

// Writer writes an array in C order, in pieces of any size.
type Writer struct {
	out  *bufio.Writer
	size int // of one number
	left int // numbers not yet written
}

// NewWriter starts an array. Nothing is certain to be written until Close.
func NewWriter(out io.Writer, elements Type, shape ...int) *Writer {
	w := &Writer{size: 8, left: Header{Shape: shape}.Count()}
	switch elements {
	case Float32:
		w.size = 4
	case complexPair:
		w.left *= 2
	}
	text := "{'descr': '" + string(elements) + "', 'fortran_order': False, 'shape': " + FormatShape(shape) + ", }"
	start := []byte(Magic + "\x01\x00")
	text += strings.Repeat(" ", headerAlignment-1-(len(start)+2+len(text))%headerAlignment) + "\n"
	start = append(binary.LittleEndian.AppendUint16(start, uint16(len(text))), text...)
	w.out = bufio.NewWriterSize(out, len(start)+w.size*min(w.left, 4*chunkValues))
	_, _ = w.out.Write(start) // it fits the buffer
	return w
}

// Write appends elements.
func (w *Writer) Write(values []float64) error {
	if len(values) > w.left {
		return errors.New("npy: more values than the shape holds")
	}
	w.left -= len(values)
	for len(values) > 0 {
		if w.out.Available() < w.size {
			if err := w.out.Flush(); err != nil {
				return err
			}
		}
		count := min(len(values), w.out.Available()/w.size)
		raw := w.out.AvailableBuffer()[:count*w.size]
		if w.size == 4 {
			for i, value := range values[:count] {
				binary.LittleEndian.PutUint32(raw[4*i:], math.Float32bits(float32(value)))
			}
		} else {
			for i, value := range values[:count] {
				binary.LittleEndian.PutUint64(raw[8*i:], math.Float64bits(value))
			}
		}
		if _, err := w.out.Write(raw); err != nil {
			return err
		}
		values = values[count:]
	}
	return nil
}

// Close writes what is buffered, and fails unless the shape has been filled. It
// leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.left > 0 {
		return fmt.Errorf("npy: %d values of the shape were not written", w.left)
	}
	return w.out.Flush()
}

// WriteSeries writes float64, or complex128 for a complex series, as time ×
// channels, or as time × height × width for pictures.
func WriteSeries(out io.Writer, s task.Series) error {
	shape := []int{s.Len(), s.Channels}
	if s.Height > 0 {
		shape = []int{s.Len(), s.Height, s.Width}
	}
	if s.Imag == nil {
		w := NewWriter(out, Float64, shape...)
		if err := w.Write(s.Data); err != nil {
			return err
		}
		return w.Close()
	}
	w := NewWriter(out, complexPair, shape...)
	for i, re := range s.Data {
		if err := w.Write([]float64{re, s.Imag[i]}); err != nil {
			return err
		}
	}
	return w.Close()
}

// WriteFile writes a scratch file, as time × channels even for pictures.
func WriteFile(path string, s task.Series) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	s.Height, s.Width = 0, 0
	return errors.Join(WriteSeries(file, s), file.Close())
}
