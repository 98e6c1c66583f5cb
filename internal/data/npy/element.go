package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// element is how one real number is stored. A complex number is two of them.
type element struct {
	kind      byte // NumPy's letter
	size      int
	bigEndian bool
}

var sizesOfKind = map[byte][]int{
	'b': {1}, 'i': {1, 2, 4, 8}, 'u': {1, 2, 4, 8}, 'f': {2, 4, 8, 12, 16}, 'c': {8, 16, 24, 32}, 'M': {8}, 'm': {8},
}

var tickSeconds = map[string]float64{
	"W": 7 * 86400, "D": 86400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12,
}

// setType reads a type string such as "<f8" or "<M8[ns]".
func (h *Header) setType(descr string) error {
	name := strings.TrimLeft(descr, "<>|=")
	switch {
	case name == "":
		return fmt.Errorf("%w: it holds records; save its fields as the columns of a plain array", ErrNotNumeric)
	case name[0] == 'O':
		return fmt.Errorf("%w: it holds pickled Python objects, which are never loaded; save it with .astype(float)", ErrNotNumeric)
	}
	digits, unit, _ := strings.Cut(strings.TrimSuffix(name[1:], "]"), "[")
	size, _ := strconv.Atoi(digits)
	h.element = element{kind: name[0], size: size, bigEndian: descr[0] == '>'}
	if !slices.Contains(sizesOfKind[name[0]], size) {
		return fmt.Errorf("%w: its type is %.20q", ErrNotNumeric, descr)
	}
	switch name[0] {
	case 'c':
		h.Complex, h.element.kind, h.element.size = true, 'f', size/2
	case 'M', 'm':
		h.Dates = name[0] == 'M'
		if h.Tick = tickSeconds[unit]; h.Tick == 0 {
			return fmt.Errorf("%w: its times are in the unit %.20q, which has no fixed length in seconds", ErrNotNumeric, unit)
		}
	}
	return nil
}

// decode converts len(values) numbers. It may reorder raw.
func (e element) decode(values []float64, raw []byte) error {
	if e.bigEndian {
		for number := range slices.Chunk(raw, e.size) {
			slices.Reverse(number)
		}
	}
	le := binary.LittleEndian
	switch {
	case e.kind != 'f':
		for i := range values {
			values[i] = e.whole(raw[i*e.size:])
		}
	case e.size == 8:
		for i := range values {
			values[i] = math.Float64frombits(le.Uint64(raw[8*i:]))
		}
	case e.size == 4:
		for i := range values {
			values[i] = float64(math.Float32frombits(le.Uint32(raw[4*i:])))
		}
	case e.size == 2:
		for i := range values {
			values[i] = half(le.Uint16(raw[2*i:]))
		}
	default:
		for i := range values {
			var ok bool
			if values[i], ok = extended(le.Uint64(raw[i*e.size:]), le.Uint16(raw[i*e.size+8:])); !ok {
				return errors.New("its long doubles are not in the x86 layout; save it with .astype(float)")
			}
		}
	}
	return nil
}

func (e element) whole(raw []byte) float64 {
	var bits uint64
	for i, b := range raw[:e.size] {
		bits |= uint64(b) << (8 * i)
	}
	switch {
	case e.kind == 'u' || e.kind == 'b':
		return float64(bits)
	case e.kind != 'i' && bits == 1<<63:
		return math.NaN() // NumPy's "not a time"
	}
	unused := 64 - 8*e.size
	return float64(int64(bits<<unused) >> unused)
}

func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var magnitude float64
	switch {
	case exponent == 0:
		magnitude = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		magnitude = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		magnitude = math.Inf(1)
	default:
		return math.NaN()
	}
	return math.Copysign(magnitude, float64(int16(bits)))
}

// extended converts x86's 80-bit float. NumPy gives the 128-bit float of other
// processors the same name; the leading bit, which only x86 stores, tells them apart.
func extended(significand uint64, top uint16) (value float64, ok bool) {
	exponent := int(top & 0x7fff)
	if exponent == 0x7fff && significand<<1 != 0 {
		return math.NaN(), true
	}
	magnitude := math.Ldexp(float64(significand), exponent-16383-63)
	return math.Copysign(magnitude, float64(int16(top))), (exponent != 0) == (significand>>63 == 1)
}
