package task

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"
)

// Cell is one run of one method on one trial's data. It holds everything that
// decides the result and nothing else: no sweep name, label or limit.
type Cell struct {
	// Seed is the sweep's seed.
	Seed          uint64 `json:"seed"`
	System        string `json:"system"`
	SystemVersion string `json:"system_version"`
	// Point holds every parameter of the system, swept, fixed or default,
	// but for those that have their [Param.Legacy] value.
	Point Params `json:"point"`
	// Trial counts from 0.
	Trial         int    `json:"trial"`
	Task          Kind   `json:"task"`
	Method        string `json:"method"`
	MethodVersion string `json:"method_version"`
	// Params holds every parameter of the method, in the same way.
	Params Params `json:"params"`
}

// ID returns the hash that names the cell in every store.
func (c Cell) ID() ID {
	return cellID(c.pointDigest(), c.Trial, c.methodDigest())
}

// DataSeed seeds the simulator. It is the same for every method of a trial, and
// below 2⁵³ so that any JSON reader keeps it exact.
func (c Cell) DataSeed() uint64 {
	sum := digest("data", c.Seed, c.System, c.Point, c.Trial)
	return binary.BigEndian.Uint64(sum[:]) >> 11
}

// MethodSeed seeds the method. It ignores the method's parameters, so that a
// comparison of settings is paired, and is below 2³¹, which every language's
// generator accepts.
func (c Cell) MethodSeed() uint64 {
	sum := digest("method", c.Seed, c.System, c.Point, c.Trial, c.Method)
	return binary.BigEndian.Uint64(sum[:]) >> 33
}

func (c Cell) pointDigest() [sha256.Size]byte {
	return digest("point", c.Seed, c.System, c.SystemVersion, c.Point)
}

func (c Cell) methodDigest() [sha256.Size]byte {
	return digest("column", c.Task, c.Method, c.MethodVersion, c.Params)
}

// cellID joins digests, so that walking a grid hashes each point and each
// column once.
func cellID(point [sha256.Size]byte, trial int, method [sha256.Size]byte) ID {
	joined := make([]byte, 0, 2*sha256.Size+20)
	joined = append(joined, point[:]...)
	joined = append(joined, method[:]...)
	sum := sha256.Sum256(strconv.AppendInt(joined, int64(trial), 10))
	return ID(sum[:len(ID{})])
}

// digest hashes JSON, which sorts keys and spells each number one way.
func digest(parts ...any) [sha256.Size]byte {
	for i, part := range parts {
		if params, ok := part.(Params); ok && params == nil {
			parts[i] = Params{}
		}
	}
	encoded, err := json.Marshal(parts)
	if err != nil {
		panic(fmt.Sprintf("task: a cell's parameters must be JSON values: %v", err))
	}
	return sha256.Sum256(encoded)
}

// ID names a cell. It is written as 32 hexadecimal digits.
type ID [16]byte

func (id ID) String() string {
	return hex.EncodeToString(id[:])
}

// MarshalText implements [encoding.TextMarshaler].
func (id ID) MarshalText() ([]byte, error) {
	return hex.AppendEncode(nil, id[:]), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ID) UnmarshalText(text []byte) error {
	decoded, err := hex.AppendDecode(nil, text)
	if err != nil || len(decoded) != len(id) {
		return fmt.Errorf("%q is not a cell ID of %d hexadecimal digits", text, 2*len(id))
	}
	copy(id[:], decoded)
	return nil
}
