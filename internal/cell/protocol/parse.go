package protocol

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
)

const (
	// maxLine is far above the longest answer that would be accepted.
	maxLine = 4 << 20
	// maxStarts bounds the work spent on a line full of braces.
	maxStarts = 16
)

var (
	// Python writes NaN and Infinity, though JSON does not have them.
	notNumber = regexp.MustCompile(`([\[,:]\s*)-?(?:NaN|Infinity|nan|inf|Inf)\b`)
	objectKey = regexp.MustCompile(`\{\s*"(?:id|error|seconds|metrics|dt|checkpoint|` + answerKeys() + `)"`)
	answerKey = regexp.MustCompile(`["'](?:id|` + answerKeys() + `)["']\s*:|^\s*\{\s*\}\s*$`)
	trainKey  = regexp.MustCompile(`["']train["']\s*:`)
)

// answerKeys is a pattern for the key of any kind's answer.
func answerKeys() string {
	var keys []string
	for _, k := range kind.All() {
		keys = append(keys, regexp.QuoteMeta(k.AnswerKey))
	}
	return strings.Join(keys, "|")
}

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
func Parse(line []byte, id string) (wire.Message, bool) {
	return parse(line, id, func(m wire.Message) bool {
		return slices.ContainsFunc(kind.All(), func(k *kind.Kind) bool { return k.Answered(m) }) || m.Checkpoint == wire.Load || m.Checkpoint == wire.Save
	})
}

// ParseSystem is Parse for what an external system prints.
func ParseSystem(line []byte, id string) (wire.Message, bool) {
	return parse(line, id, func(m wire.Message) bool {
		return m.Task == nil && (m.Dt != nil || m.Eigenvalues != nil || m.Metrics != nil)
	})
}

func parse(line []byte, id string, isAnswer func(wire.Message) bool) (wire.Message, bool) {
	if !bytes.Contains(line, []byte(id)) {
		return wire.Message{}, false
	}
	if message, ok := decode(line, id, isAnswer); ok {
		return message, true
	}
	line = notNumber.ReplaceAll(line, []byte("${1}null"))
	if message, ok := decode(line, id, isAnswer); ok {
		return message, true
	}
	for _, start := range objectKey.FindAllIndex(line, maxStarts) {
		if message, ok := decode(line[start[0]:], id, isAnswer); ok {
			return message, true
		}
	}
	return wire.Message{}, false
}

func decode(text []byte, id string, isAnswer func(wire.Message) bool) (wire.Message, bool) {
	var m wire.Message
	decoder := json.NewDecoder(bytes.NewReader(text))
	if decoder.Decode(&m) != nil || m.ID != id {
		return wire.Message{}, false
	}
	if isAnswer(m) || m.Error != nil {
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
