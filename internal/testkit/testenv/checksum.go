package testenv

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
)

// Checksum hashes the bits of numbers and slices of numbers. A test that holds it to
// a constant compares the architectures that it runs on.
func Checksum(values ...any) string {
	hash := sha256.New()
	for _, value := range values {
		if err := binary.Write(hash, binary.LittleEndian, value); err != nil {
			panic(err)
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:8])
}
