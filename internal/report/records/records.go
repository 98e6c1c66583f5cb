// Package records writes records one by one, as `dsweep export` prints them.
package records

import (
	"bufio"
	"encoding/json"
	"io"
	"iter"

	"github.com/dsweep/dsweep/task"
)

// WriteJSON writes a line for each record.
func WriteJSON(out io.Writer, records iter.Seq2[task.Record, error]) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	encoder := json.NewEncoder(buffered)
	encoder.SetEscapeHTML(false)
	for record, err := range records {
		if err != nil {
			return err
		}
		// A reader may then index these on every line.
		if record.Metrics == nil {
			record.Metrics = map[string]float64{}
		}
		if record.Params == nil {
			record.Params = task.Params{}
		}
		if err := encoder.Encode(record); err != nil {
			return err
		}
	}
	return buffered.Flush()
}
