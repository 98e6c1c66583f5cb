package npy

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/dsweep/dsweep/task"
)

// chunkValues is how many numbers are converted at a time, so that an array is
// never in memory twice.
const chunkValues = 8192

// Reader decodes an array of any numeric type as float64.
type Reader struct {
	Header
	source io.Reader
	left   int // numbers not yet read
	raw    []byte
}

// NewReader reads the header of an array that is size bytes long, header
// included, and refuses one that claims more data than that.
func NewReader(source io.Reader, size int64) (*Reader, error) {
	header, used, err := readHeader(source)
	if err != nil {
		return nil, err
	}
	numbers := header.Count() * header.parts()
	if need := int64(numbers) * int64(header.element.size); need > size-used {
		return nil, fmt.Errorf("the header gives the shape %s, which needs %d bytes, but only %d follow: the file is cut short or damaged",
			FormatShape(header.Shape), need, max(size-used, 0))
	}
	return &Reader{Header: header, source: source, left: numbers}, nil
}

// Read fills values with the next elements, such as a row, of a real array in C
// order. It returns [io.EOF] when fewer are left.
func (r *Reader) Read(values []float64) error {
	if r.Complex || r.fortran && len(r.Shape) > 1 {
		return errors.New("the array must be real and in C order")
	}
	return r.readNumbers(values)
}

func (r *Reader) readNumbers(values []float64) error {
	if len(values) > r.left {
		return io.EOF
	}
	for len(values) > 0 {
		count := min(len(values), chunkValues)
		size := count * r.element.size
		if len(r.raw) < size {
			r.raw = make([]byte, size)
		}
		if _, err := io.ReadFull(r.source, r.raw[:size]); err != nil {
			return cutShort(err)
		}
		if err := r.element.decode(values[:count], r.raw[:size]); err != nil {
			return err
		}
		values, r.left = values[count:], r.left-count
	}
	return nil
}

// ReadAll returns the whole array in C order. im is nil for a real one.
func (r *Reader) ReadAll() (re, im []float64, err error) {
	re = make([]float64, r.Count())
	if !r.Complex && !r.fortran {
		return re, nil, r.readNumbers(re)
	}
	if r.Complex {
		im = make([]float64, len(re))
	}
	place, parts := r.indexer(), r.parts()
	chunk := make([]float64, min(r.left, chunkValues))
	for r.left > 0 {
		chunk = chunk[:min(r.left, len(chunk))]
		if err := r.readNumbers(chunk); err != nil {
			return nil, nil, err
		}
		for i := 0; i < len(chunk); i += parts {
			at := place()
			re[at] = chunk[i]
			if r.Complex {
				im[at] = chunk[i+1]
			}
		}
	}
	return re, im, nil
}

// FortranOrder returns a function that gives the index in C order of each element,
// in turn, of an array whose first axis runs fastest.
func FortranOrder(shape []int) func() int {
	return Header{Shape: shape, fortran: true}.indexer()
}

// indexer returns a function that gives each stored element's index in C order.
func (h Header) indexer() func() int {
	shape := h.Shape
	if !h.fortran {
		shape = []int{h.Count()}
	}
	index, strides := make([]int, len(shape)), make([]int, len(shape))
	for axis, stride := len(shape)-1, 1; axis >= 0; axis-- {
		strides[axis], stride = stride, stride*shape[axis]
	}
	next := 0
	return func() int {
		at := next
		for axis, length := range shape {
			index[axis]++
			next += strides[axis]
			if index[axis] < length {
				break
			}
			index[axis], next = 0, next-length*strides[axis]
		}
		return at
	}
}

// ReadSeries returns the whole array as a series whose time is the first axis.
// An array of three axes is a sequence of pictures.
func (r *Reader) ReadSeries() (task.Series, error) {
	if len(r.Shape) == 0 || r.Count() == 0 {
		return task.Series{}, fmt.Errorf("an array of shape %s holds no series", FormatShape(r.Shape))
	}
	re, im, err := r.ReadAll()
	if err != nil {
		return task.Series{}, err
	}
	series := task.Series{Data: re, Imag: im, Channels: len(re) / r.Shape[0]}
	if len(r.Shape) == 3 {
		series.Height, series.Width = r.Shape[1], r.Shape[2]
	}
	return series, nil
}

// File is an open .npy file.
type File struct {
	*Reader
	io.Closer
}

// Open reads the header of a .npy file.
func Open(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	reader, err := NewReader(file, info.Size())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return &File{Reader: reader, Closer: file}, nil
}

// ReadFile returns the series in a .npy file.
func ReadFile(path string) (task.Series, error) {
	file, err := Open(path)
	if err != nil {
		return task.Series{}, err
	}
	defer file.Close()
	return file.ReadSeries()
}
