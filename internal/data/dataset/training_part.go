package dataset

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"slices"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// A blob that carries a reference spectrum is this prefix, the number of eigenvalues as a
// little-endian uint16, each as two float64, and then an ordinary blob.
const referencePrefix = "dsweep-reference\x01"

// ReferenceFeature is what a worker must offer to run a cell on such a blob.
const ReferenceFeature = "data with a reference spectrum"

// TuningShape returns the shape that candidates train on, given that of a training part.
func TuningShape(train task.Shape) task.Shape {
	train.Length = TrainLength(train.Length)
	return train
}

// TrainingPart makes a data set of another's training part. Tuning splits that again, and so
// cannot reach the test part. A reference, which is optional, goes with it: the coordinator
// ranks candidates by stored scores, so here it is the worker that must compute them.
func TrainingPart(whole []byte, wholeHash string, reference [][2]float64) (hash string, blob []byte, err error) {
	trial, err := ReadTrial(bytes.NewReader(whole), wholeHash)
	if err != nil {
		return "", nil, err
	}
	part := Dataset{Series: trial.Train, Dt: trial.Dt}
	if slices.Contains(trial.TrainMissing, true) { // Their estimates have seen the frames that tuning scores.
		part.Missing = trial.TrainMissing
	}
	if hash, blob = part.Encode(); len(reference) == 0 {
		return hash, blob, nil
	}
	start, err := binary.Append(binary.LittleEndian.AppendUint16([]byte(referencePrefix), uint16(len(reference))), binary.LittleEndian, reference)
	blob = append(start, blob...)
	sum := sha256.Sum256(blob)
	return hex.EncodeToString(sum[:]), blob, err
}

// cutReference reads the reference that a blob may start with, and returns the ordinary blob.
// It leaves a blob that ends too soon for its decoder to refuse.
func cutReference(blob io.Reader) (*system.Truth, io.Reader) {
	start := make([]byte, len(referencePrefix))
	if n, _ := io.ReadFull(blob, start); string(start[:n]) != referencePrefix {
		return nil, io.MultiReader(bytes.NewReader(start[:n]), blob)
	}
	var count uint16
	_ = binary.Read(blob, binary.LittleEndian, &count)
	truth := &system.Truth{Reference: make([]complex128, count)}
	_ = binary.Read(blob, binary.LittleEndian, truth.Reference)
	return truth, blob
}
