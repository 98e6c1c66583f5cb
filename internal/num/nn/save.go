package nn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// A saved state is the magic, the version, a layout that must match the
// reader's, the values, and a checksum; all little-endian.
const (
	stateMagic   = "DSNN"
	stateVersion = 1
	checksumSize = 4
)

var errDamaged = errors.New("the saved network is damaged or cut short")

// Save returns the exact state of parameters, optimiser and generator. The
// last two may be nil.
func Save(params []*Param, adam *Adam, rng *RNG) []byte {
	layout, values := describeState(params, adam, rng)
	data := binary.LittleEndian.AppendUint32([]byte(stateMagic), stateVersion)
	data = append(data, layout...)
	for _, value := range values {
		data = must(binary.Append(data, binary.LittleEndian, value))
	}
	if rng != nil {
		data = must(rng.source.AppendBinary(data))
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// Restore loads what Save returned for arguments of the same shapes. On an
// error it changes nothing.
func Restore(data []byte, params []*Param, adam *Adam, rng *RNG) error {
	body, err := openState(data)
	if err != nil {
		return err
	}
	layout, values := describeState(params, adam, rng)
	body, ok := bytes.CutPrefix(body, layout)
	if !ok {
		return errors.New("the saved network has other layer sizes or another optimiser than this one")
	}
	size := 0
	for _, value := range values {
		size += binary.Size(value)
	}
	if len(body) < size || rng != nil && rng.source.UnmarshalBinary(body[size:]) != nil {
		return errDamaged
	}
	for _, value := range values {
		body = body[must(binary.Decode(body, binary.LittleEndian, value)):]
	}
	return nil
}

// openState checks the envelope and returns what is inside.
func openState(data []byte) ([]byte, error) {
	const headerSize = len(stateMagic) + 4
	end := len(data) - checksumSize
	if end < headerSize || !bytes.HasPrefix(data, []byte(stateMagic)) {
		return nil, errors.New("not a saved network")
	}
	if version := binary.LittleEndian.Uint32(data[len(stateMagic):]); version > stateVersion {
		return nil, fmt.Errorf("the saved network has format version %d, and this build reads up to %d: upgrade dsweep",
			version, stateVersion)
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errDamaged
	}
	return data[headerSize:end], nil
}

// describeState lists the sizes of a state, and references to its values.
func describeState(params []*Param, adam *Adam, rng *RNG) (layout []byte, values []any) {
	sizes := []int{len(params)}
	for _, p := range params {
		sizes = append(sizes, p.Value.Rows, p.Value.Cols)
		values = append(values, p.Value.Data)
	}
	if adam != nil {
		for _, m := range adam.states {
			sizes = append(sizes, len(m.mean))
			values = append(values, &m.steps, m.mean, m.square)
		}
		values = append(values, &adam.RateScale)
	}
	for _, size := range append(sizes, 0) {
		layout = binary.LittleEndian.AppendUint32(layout, uint32(size))
	}
	return must(binary.Append(layout, binary.LittleEndian, []bool{adam != nil, rng != nil})), values
}
