package diff

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/dsweep/dsweep/task"
)

const maxLineBytes = 32 << 20

// ReadExport yields the records that `dsweep export` wrote, gzipped or not.
func ReadExport(name string, file io.Reader) iter.Seq2[task.Record, error] {
	return func(yield func(task.Record, error) bool) {
		fail := func(line int, err error) {
			yield(task.Record{}, fmt.Errorf("%s:%d: not a dsweep export, or a damaged one: %w", name, line, err))
		}
		content, err := unzipped(file)
		if err != nil {
			fail(1, err)
			return
		}
		lines := bufio.NewScanner(transform.NewReader(content, unicode.BOMOverride(transform.Nop)))
		lines.Buffer(nil, maxLineBytes)
		line := 1
		for ; lines.Scan(); line++ {
			if len(bytes.TrimSpace(lines.Bytes())) == 0 {
				continue
			}
			record, err := parseRecord(lines.Bytes())
			if err != nil { // a failed read cuts the line short, and is then the cause
				fail(line, cmp.Or(lines.Err(), err))
				return
			}
			if !yield(record, nil) {
				return
			}
		}
		if err := lines.Err(); err != nil {
			fail(line, err)
		}
	}
}

func unzipped(file io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(file)
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}

func parseRecord(line []byte) (task.Record, error) {
	var record task.Record
	if err := json.Unmarshal(line, &record); err != nil {
		return record, err
	}
	if record.ID == (task.ID{}) {
		return record, errors.New("the line has no id")
	}
	if record.Status != task.Done && record.Status != task.Failed && record.Status != task.Pending {
		return record, fmt.Errorf("the status is %q, not done, failed or pending", record.Status)
	}
	return record, nil
}
