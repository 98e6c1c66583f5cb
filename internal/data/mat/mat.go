// Package mat reads the numeric arrays in a MATLAB file of level 5, which is what
// save writes with -v6 and -v7, and scipy.io.savemat by default.
package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/npy"
)

// Magic starts every file of level 5.
const Magic = "MATLAB 5.0 MAT"

const (
	headerBytes       = 128
	maxAxes, maxDepth = 32, 8
	maxVariables      = 10000

	// The types of element that hold others.
	typeMatrix, typeCompressed = 14, 15
	// The classes of array. Those from double to uint64 are numeric.
	classStruct, classDouble, classUint64, classOpaque = 2, 6, 15, 17
	complexFlag                                        = 0x800
)

// numberBytes is the size of each type of element that holds numbers.
var numberBytes = map[uint32]int{1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}

var errDamaged = errors.New("the MATLAB file is cut short or damaged")

// Variable is an array, or a field of a struct under a name such as run.signal.
type Variable struct {
	Name string
	// Numeric is false for text, cells, tables and other objects, which are not read.
	Numeric bool
	Shape   []int
	Complex bool

	order  binary.ByteOrder
	re, im element
}

type element struct {
	kind uint32
	data []byte
}

type reader struct {
	order     binary.ByteOrder
	unpacked  int64
	variables []Variable
}

// Read lists the variables in a file's content, which they keep.
func Read(content []byte) ([]Variable, error) {
	if len(content) < headerBytes {
		return nil, errDamaged
	}
	r := &reader{order: binary.LittleEndian}
	if string(content[headerBytes-2:headerBytes]) == "MI" {
		r.order = binary.BigEndian
	}
	for rest := content[headerBytes:]; len(rest) > 0; {
		e, err := r.next(&rest)
		if err == nil && e.kind == typeCompressed {
			e, err = r.unpack(e.data)
		}
		if err == nil {
			err = r.matrix(e, "", 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return r.variables, nil
}

// next takes an element off the front of rest.
func (r *reader) next(rest *[]byte) (element, error) {
	data := *rest
	if len(data) < 8 {
		return element{}, errDamaged
	}
	kind, size := r.order.Uint32(data), int64(r.order.Uint32(data[4:]))
	if small := kind >> 16; small > 4 {
		return element{}, errDamaged
	} else if small > 0 {
		*rest = data[8:]
		return element{kind & 0xffff, data[4 : 4+small]}, nil
	}
	if size > int64(len(data)-8) {
		return element{}, errDamaged
	}
	end := 8 + size
	if kind != typeCompressed {
		end = min((end+7)&^7, int64(len(data)))
	}
	*rest = data[end:]
	return element{kind, data[8 : 8+size]}, nil
}

func (r *reader) unpack(packed []byte) (element, error) {
	const deflateRatio = 1032 // the most that deflate can shrink anything
	content, err := zlib.NewReader(bytes.NewReader(packed))
	var tag [8]byte
	if err == nil {
		_, err = io.ReadFull(content, tag[:])
	}
	size := int64(r.order.Uint32(tag[4:]))
	if err != nil || size/deflateRatio > int64(len(packed)) {
		return element{}, errDamaged
	}
	if r.unpacked += size; r.unpacked > 8*npy.MaxValues {
		return element{}, fmt.Errorf("it unpacks to more than the limit of %d GiB", 8*npy.MaxValues>>30)
	}
	if err := memory.Check("unpacking it", float64(r.unpacked)); err != nil {
		return element{}, err
	}
	e := element{r.order.Uint32(tag[:]), make([]byte, size)}
	if _, err := io.ReadFull(content, e.data); err != nil {
		return element{}, errDamaged
	}
	// Reading to the end tests the checksum.
	if _, err := io.CopyN(io.Discard, content, 8); !errors.Is(err, io.EOF) {
		return element{}, errDamaged
	}
	return e, nil
}

// matrix adds a variable, or a struct's fields. name is empty unless it is a field itself.
func (r *reader) matrix(e element, name string, depth int) error {
	if e.kind != typeMatrix {
		return errDamaged
	}
	if len(e.data) == 0 {
		return nil
	}
	if len(r.variables) == maxVariables {
		return fmt.Errorf("it holds more than the limit of %d variables", maxVariables)
	}
	rest := e.data
	flags, errFlags := r.next(&rest)
	axes, errAxes := r.next(&rest)
	label, errLabel := r.next(&rest)
	if errors.Join(errFlags, errAxes, errLabel) != nil || len(flags.data) < 4 {
		return errDamaged
	}
	bits := r.order.Uint32(flags.data)
	class := bits & 0xff
	if class == classOpaque { // an object has no axes
		label, axes = axes, element{}
	}
	if name == "" {
		name = string(label.data)
	}
	v := Variable{Name: name, Complex: bits&complexFlag != 0, order: r.order}
	if len(axes.data)%4 != 0 || len(axes.data) > 4*maxAxes {
		return errDamaged
	}
	count := 1.0
	for length := range slices.Chunk(axes.data, 4) {
		v.Shape = append(v.Shape, int(r.order.Uint32(length)))
		count *= float64(r.order.Uint32(length))
	}
	switch {
	case name == "": // MATLAB's own store of objects
		return nil
	case class == classStruct && count == 1 && depth < maxDepth:
		return r.fields(rest, name, depth)
	case classDouble <= class && class <= classUint64 && count > 0:
		if err := r.numbers(&v, rest, count); err != nil {
			return err
		}
	}
	r.variables = append(r.variables, v)
	return nil
}

func (r *reader) numbers(v *Variable, rest []byte, count float64) (err error) {
	parts := []*element{&v.re}
	if v.Numeric = true; v.Complex {
		parts = append(parts, &v.im)
	}
	if count*float64(len(parts)) > npy.MaxValues {
		return fmt.Errorf("%q has %.3g values; the limit is %d", v.Name, count, npy.MaxValues)
	}
	for _, part := range parts {
		if *part, err = r.next(&rest); err != nil || len(part.data) == 0 || len(part.data) != int(count)*numberBytes[part.kind] {
			return errDamaged
		}
	}
	return nil
}

func (r *reader) fields(rest []byte, name string, depth int) error {
	length, errLength := r.next(&rest)
	names, errNames := r.next(&rest)
	if errors.Join(errLength, errNames) != nil || len(length.data) != 4 {
		return errDamaged
	}
	for padded := range slices.Chunk(names.data, max(int(r.order.Uint32(length.data)), 1)) {
		field, _, _ := bytes.Cut(padded, []byte{0})
		value, err := r.next(&rest)
		if err == nil {
			err = r.matrix(value, fmt.Sprintf("%s.%.63s", name, field), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Values returns a numeric array in C order. im is nil for a real one.
func (v Variable) Values() (re, im []float64) {
	if v.Complex {
		im = v.decode(v.im)
	}
	return v.decode(v.re), im
}

func (v Variable) decode(e element) []float64 {
	size := numberBytes[e.kind]
	values, place := make([]float64, len(e.data)/size), npy.FortranOrder(v.Shape)
	for raw := range slices.Chunk(e.data, size) {
		values[place()] = number(e.kind, raw, v.order)
	}
	return values
}

func number(kind uint32, raw []byte, order binary.ByteOrder) float64 {
	switch kind {
	case 1:
		return float64(int8(raw[0]))
	case 2:
		return float64(raw[0])
	case 3:
		return float64(int16(order.Uint16(raw)))
	case 4:
		return float64(order.Uint16(raw))
	case 5:
		return float64(int32(order.Uint32(raw)))
	case 6:
		return float64(order.Uint32(raw))
	case 7:
		return float64(math.Float32frombits(order.Uint32(raw)))
	case 12:
		return float64(int64(order.Uint64(raw)))
	case 13:
		return float64(order.Uint64(raw))
	}
	return math.Float64frombits(order.Uint64(raw))
}
