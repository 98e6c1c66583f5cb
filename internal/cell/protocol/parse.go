package protocol

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

const (
	// maxLine is far above the longest answer that would be accepted.
	maxLine = 4 << 20
	// maxEigenvalues keeps a result well within what a store takes.
	maxEigenvalues = 10_000
	maxErrorBytes  = 2000
	// maxStarts bounds the work spent on a line full of braces.
	maxStarts = 16
)

// ErrNotFinite is the failure of a method that answers with NaN or infinity.
var ErrNotFinite = errors.New("an eigenvalue is NaN or infinite")

var (
	// Python writes these, though JSON does not have them.
	notNumber = regexp.MustCompile(`([\[,:]\s*)-?(?:NaN|Infinity|nan|inf|Inf)\b`)
	objectKey = regexp.MustCompile(`\{\s*"(?:id|eigenvalues|error|predictions|seconds|checkpoint)"`)
	answerKey = regexp.MustCompile(`["'](?:id|eigenvalues|predictions)["']\s*:|^\s*\{\s*\}\s*$`)
	trainKey  = regexp.MustCompile(`["']train["']\s*:`)
)

// Lines calls each with every line of a method's output until that returns
// false. Of a huge line it keeps the two ends, so memory is bounded.
func Lines(output io.Reader, each func(line []byte) bool) {
	const head = 256
	reader := bufio.NewReaderSize(output, 64<<10)
	var line []byte
	for {
		part, err := reader.ReadSlice('\n')
		if line = append(line, part...); len(line) > 2*maxLine {
			line = append(append(line[:head], "…"...), line[len(line)-maxLine:]...)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if len(line) > 0 && !each(line) || err != nil {
			return
		}
		line = nil
	}
}

// Parse finds a message about the request id in a line. The message may follow
// a stray print that had no newline.
func Parse(line []byte, id string) (Message, bool) {
	if !bytes.Contains(line, []byte(id)) {
		return Message{}, false
	}
	if message, ok := decode(line, id); ok {
		return message, true
	}
	line = notNumber.ReplaceAll(line, []byte("${1}null"))
	if message, ok := decode(line, id); ok {
		return message, true
	}
	for _, start := range objectKey.FindAllIndex(line, maxStarts) {
		if message, ok := decode(line[start[0]:], id); ok {
			return message, true
		}
	}
	return Message{}, false
}

func decode(text []byte, id string) (Message, bool) {
	var m Message
	decoder := json.NewDecoder(bytes.NewReader(text))
	if decoder.Decode(&m) != nil || m.ID != id {
		return Message{}, false
	}
	if m.Eigenvalues != nil || m.Error != nil || m.Predictions != "" || m.Checkpoint == Load || m.Checkpoint == Save {
		return m, true
	}
	// The ID alone is an empty answer. With other keys it is a log line, such as
	// the request printed back.
	var keys map[string]json.RawMessage
	return m, json.Unmarshal(text[:decoder.InputOffset()], &keys) == nil && len(keys) == 1
}

// LooksLikeAnswer reports whether a line that [Parse] refused may have been meant
// as an answer.
func LooksLikeAnswer(line []byte) bool {
	const end = 256
	if len(line) > 2*end {
		if bytes.Contains(line, []byte("train")) && trainKey.Match(line) {
			return false
		}
		return answerKey.Match(line[:end]) || answerKey.Match(line[len(line)-end:])
	}
	return bytes.IndexByte(line, '{') >= 0 && answerKey.Match(line) && !trainKey.Match(line)
}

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

// Spectrum returns the answer's eigenvalues, which are all finite.
func (m Message) Spectrum() ([][2]float64, error) {
	var pairs [][]*float64
	if m.Eigenvalues != nil && json.Unmarshal(m.Eigenvalues, &pairs) != nil {
		return nil, m.notPairs()
	}
	if len(pairs) == 0 {
		return nil, errors.New("the answer has no eigenvalues")
	}
	if len(pairs) > maxEigenvalues {
		return nil, fmt.Errorf("the answer has %d eigenvalues; at most %d are accepted", len(pairs), maxEigenvalues)
	}
	values := make([][2]float64, len(pairs))
	for i, pair := range pairs {
		if len(pair) != 2 {
			return nil, m.notPairs()
		}
		if pair[0] == nil || pair[1] == nil {
			return nil, ErrNotFinite
		}
		values[i] = [2]float64{*pair[0], *pair[1]}
	}
	return values, nil
}

func (m Message) notPairs() error {
	return fmt.Errorf("eigenvalues must be a list of [re, im] pairs of numbers, got %s", Shorten(string(m.Eigenvalues), 80))
}

// Shorten cuts a method's text to about limit bytes of valid UTF-8.
func Shorten(text string, limit int) string {
	if text = strings.TrimSpace(text); len(text) > limit {
		text = text[:limit] + "…"
	}
	return strings.ToValidUTF8(text, "")
}
