package task

import (
	"strings"
	"time"
)

// Status is how far a cell has come.
type Status string

// The states of a cell in a store.
const (
	Pending Status = "pending"
	Done    Status = "done"
	Failed  Status = "failed"
)

// SelfReported starts the name of each metric that a method gave for itself.
const SelfReported = "self_"

// Result is what a store holds for one cell.
type Result struct {
	Status Status `json:"status"`
	// Attempts counts the runs that were started and not handed back.
	Attempts int `json:"attempts"`
	// Metrics is empty unless the cell is done. Every value is finite.
	Metrics map[string]float64 `json:"metrics"`
	// Error is the cause of a failure.
	Error string `json:"error"`
	// Log is the start and the end of what the method printed.
	Log string `json:"log,omitempty"`
	// StoppedAt holds the time or the memory limit that failed the cell, if one did.
	StoppedAt Needs `json:"stopped_at,omitzero"`
	// Eigenvalues is a spectrum task's estimate, as [re, im] pairs.
	Eigenvalues [][2]float64 `json:"eigenvalues,omitempty"`
	// Reference and TrueSpectrum are the true eigenvalues, scored and not, and Declared the
	// system's own metrics, where only the trial knows them, as for an external system.
	Reference    [][2]float64 `json:"reference,omitempty"`
	TrueSpectrum [][2]float64 `json:"true_spectrum,omitempty"`
	Declared     []Metric     `json:"declared_metrics,omitempty"`
	// Frames is a PNG that trial 0 of a forecast of pictures keeps: the true
	// frames above the predicted ones, a column per horizon.
	Frames []byte `json:"frames,omitempty"`
	// Provenance is nil while the cell is pending.
	Provenance *Provenance `json:"provenance"`
}

// Provenance says where a result came from.
type Provenance struct {
	// Build is the version and commit of the dsweep binary.
	Build         string `json:"build"`
	MethodVersion string `json:"method_version"`
	// ScriptHash is the hash of an external method's scripts and, after a "+", that of
	// the local modules that they use, if any. SystemHash is the same for an external system.
	ScriptHash string `json:"script_hash,omitempty"`
	SystemHash string `json:"system_hash,omitempty"`
	DataSeed   uint64 `json:"data_seed"`
	MethodSeed uint64 `json:"method_seed"`
	// DataHash is the hash of the training series.
	DataHash string `json:"data_hash"`
	Host     string `json:"host"`
	// Platform is the operating system and architecture, as in linux/amd64.
	Platform string `json:"platform"`
	// CPU is the kernel path: avx512, avx2, neon or generic.
	CPU string `json:"cpu"`
	// GPU is the device that the slot was pinned to, if any.
	GPU     string    `json:"gpu,omitempty"`
	Started time.Time `json:"started"`
	// Seconds is the wall time of the method alone.
	Seconds float64 `json:"seconds"`
}

// Matches reports whether the result came from the code that has this ScriptHash. The
// first release hashed no modules, so only the scripts of its results are compared.
func (p *Provenance) Matches(hash string) bool {
	return p.ScriptHash == hash || strings.HasPrefix(hash, p.ScriptHash+"+")
}

// Record is a cell with its result: one line of `dsweep export`.
type Record struct {
	ID ID `json:"id"`
	// Label heads the cell's column in the sweep it was exported from.
	Label string `json:"label"`
	Cell
	Result
	// Tuned is set on the records that a client reads for a spec with tuning. It is the
	// spec's sweep with what had been chosen by then, for a report to take over.
	Tuned *Sweep `json:"-"`
}
