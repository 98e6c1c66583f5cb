// Package wire holds the messages of the method protocol, which both the
// protocol and the kinds of task use.
package wire

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// Request asks for one cell. It holds all that a method may know.
type Request struct {
	ID     string      `json:"id"`
	Task   task.Kind   `json:"task"`
	Method string      `json:"method"`
	Seed   uint64      `json:"seed"`
	Dt     float64     `json:"dt"`
	Params task.Params `json:"params"`
	// Train and Test are .npy files, time × channels.
	Train string `json:"train"`
	// Height and Width are set when each row is a picture.
	Height int `json:"height,omitempty"`
	Width  int `json:"width,omitempty"`

	Test     string `json:"test,omitempty"`
	Horizons []int  `json:"horizons,omitempty"`
	// History counts the training frames that Test starts with, which are not scored.
	History int `json:"history,omitempty"`
	// Output is where a forecast goes: test frames × horizons × channels.
	Output string `json:"output,omitempty"`

	// Checkpoint is the file that [Load] and [Save] refer to.
	Checkpoint        string  `json:"checkpoint,omitempty"`
	CheckpointSeconds float64 `json:"checkpoint_seconds,omitempty"`
	// Memory is the cell's limit in bytes, if it has one.
	Memory int64 `json:"memory,omitempty"`
}

// The tasks of a [SystemRequest].
const (
	Simulate = "simulate"
	Score    = "score"
)

// SystemRequest asks an external system for a trial, or for its own metrics of a cell.
type SystemRequest struct {
	ID     string      `json:"id"`
	Task   string      `json:"task"`
	System string      `json:"system"`
	Seed   uint64      `json:"seed"`
	Params task.Params `json:"params"`
	// Output and CleanOutput are where a trial's .npy files go.
	Output      string `json:"output,omitempty"`
	CleanOutput string `json:"clean_output,omitempty"`
	// These are the estimate to score.
	Eigenvalues [][2]float64 `json:"eigenvalues,omitempty"`
	Predictions string       `json:"predictions,omitempty"`
	Horizons    []int        `json:"horizons,omitempty"`
}

// What a [Message] may say about the checkpoint file.
const (
	// Load asks for an earlier attempt's checkpoint. The worker replies with one
	// line, by when the file exists if there was one.
	Load = "load"
	// Save says that the file is new. There is no reply.
	Save = "save"
)

// Message is a line from a method: an answer, or a notice about its checkpoint.
type Message struct {
	ID string `json:"id"`
	// Eigenvalues and Error stay raw, so that a malformed one still ends its
	// cell with a message that shows it.
	Eigenvalues json.RawMessage `json:"eigenvalues,omitempty"`
	Error       json.RawMessage `json:"error,omitempty"`
	// Predictions is the path of a forecast, usually the request's Output.
	Predictions string `json:"predictions,omitempty"`
	// Metrics holds the method's own numbers by name.
	Metrics json.RawMessage `json:"metrics,omitempty"`
	// Dt and Spectrum are a system's. Task is set only in a request that is printed back.
	Dt       json.RawMessage `json:"dt,omitempty"`
	Spectrum json.RawMessage `json:"spectrum,omitempty"`
	Task     json.RawMessage `json:"task,omitempty"`
	// Seconds leaves the process's start out of the cell's compute time.
	Seconds    float64 `json:"seconds,omitempty"`
	Checkpoint string  `json:"checkpoint,omitempty"`
}

const maxErrorBytes = 2000

// Failure returns the error that the method reported, if any.
func (m Message) Failure() error {
	var text string
	if json.Unmarshal(m.Error, &text) != nil {
		text = string(m.Error)
	}
	if text == "" {
		return nil
	}
	return errors.New(Shorten(text, maxErrorBytes))
}

// Shorten cuts a method's text to about limit bytes of valid UTF-8.
func Shorten(text string, limit int) string {
	if text = strings.TrimSpace(text); len(text) > limit {
		text = text[:limit] + "…"
	}
	return strings.ToValidUTF8(text, "")
}

// DiskError is the machine's fault and not the method's. It ends a Go method's
// process, so that the cell is tried again.
type DiskError struct{ error }

// OnDisk marks an error, unless it is nil, as a [DiskError].
func OnDisk(err error) error {
	if err == nil {
		return nil
	}
	return DiskError{err}
}
