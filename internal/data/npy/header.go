// Package npy reads and writes NumPy's .npy arrays. It decodes numbers only, so
// nothing in a file is ever unpickled, and it refuses a header that claims
// more data than the file holds.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

// MaxValues limits an array to 4 GiB of float64. A complex value counts twice.
const MaxValues = 1 << 29

const (
	maxHeaderBytes = 1 << 16
	maxAxes        = 32
)

// ErrNotNumeric is wrapped by the error for an array of objects, text or records.
var ErrNotNumeric = errors.New("not an array of numbers")

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^()]*)\)`)
)

// Header describes an array.
type Header struct {
	// Shape is empty for a scalar.
	Shape   []int
	Complex bool
	// Tick is the length in seconds of one unit of a datetime64 or timedelta64
	// array, and zero for any other.
	Tick float64
	// Dates is set for datetime64, which counts from 1970.
	Dates bool

	fortran bool
	element element
}

// Count returns the number of elements.
func (h Header) Count() int {
	count := 1
	for _, length := range h.Shape {
		count *= length
	}
	return count
}

// FormatShape spells a shape as NumPy does.
func FormatShape(shape []int) string {
	lengths := make([]string, len(shape))
	for i, length := range shape {
		lengths[i] = strconv.Itoa(length)
	}
	if len(shape) == 1 {
		return "(" + lengths[0] + ",)"
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

// readHeader also returns how many bytes it read.
func readHeader(r io.Reader) (Header, int64, error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil || string(start[:6]) != Magic {
		return Header{}, 0, errors.New("not a .npy array: it does not start with NumPy's signature")
	}
	prefix := 10
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		prefix = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return Header{}, 0, cutShort(err)
		}
	default:
		return Header{}, 0, fmt.Errorf(".npy format version %d is not known; versions 1 to 3 are", version)
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeaderBytes {
		return Header{}, 0, fmt.Errorf("the .npy header claims to be %d bytes long; the limit is %d", length, maxHeaderBytes)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return Header{}, 0, cutShort(err)
	}
	header, err := parseHeader(string(text))
	return header, int64(prefix + len(text)), err
}

func parseHeader(text string) (Header, error) {
	descr, order, shape := descrField.FindStringSubmatch(text), orderField.FindStringSubmatch(text), shapeField.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return Header{}, errors.New("the .npy header is damaged: it lacks descr, fortran_order or shape")
	}
	header := Header{fortran: order[1] == "True"}
	if err := header.setType(descr[1]); err != nil {
		return Header{}, err
	}
	values := float64(header.parts())
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 wrote long integers as 3L.
		length, err := strconv.Atoi(strings.TrimSuffix(field, "L"))
		if err != nil || length < 0 || len(header.Shape) == maxAxes {
			return Header{}, fmt.Errorf("the .npy header is damaged: (%.80s) is not a shape", shape[1])
		}
		header.Shape = append(header.Shape, length)
		values *= float64(max(length, 1))
	}
	if values > MaxValues {
		return Header{}, fmt.Errorf("the header gives the shape %s, which is %.3g values; the limit is %d",
			FormatShape(header.Shape), values, MaxValues)
	}
	return header, nil
}

// parts returns the number of stored numbers in an element.
func (h Header) parts() int {
	if h.Complex {
		return 2
	}
	return 1
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the .npy array is cut short")
	}
	return err
}
