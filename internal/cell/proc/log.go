package proc

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
)

const (
	// A stored log has storedBytes in all, headBytes of them from the start.
	headBytes   = 1 << 10
	storedBytes = 4 << 10
	// liveBytes is how far a follower may fall behind and miss nothing.
	liveBytes = 64 << 10
)

// Log keeps the start and the end of a program's output. It is safe for concurrent use.
type Log struct {
	mu         sync.Mutex
	head, tail []byte
	total      int64
}

func (l *Log) add(text []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.total += int64(len(text))
	l.head = append(l.head, text[:min(len(text), headBytes-len(l.head))]...)
	l.tail = append(l.tail, text[max(0, len(text)-liveBytes):]...)
	if len(l.tail) > 2*liveBytes {
		l.tail = l.tail[:copy(l.tail, l.tail[len(l.tail)-liveBytes:])]
	}
}

// Since returns what was written after an offset, in at most about limit bytes, and the
// offset to ask from next. It says where it leaves something out.
func (l *Log) Since(offset int64, limit int) (text []byte, next int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	wanted := l.total - min(max(offset, 0), l.total)
	if wanted <= int64(min(limit, len(l.tail))) {
		return bytes.Clone(l.tail[len(l.tail)-int(wanted):]), l.total
	}
	const noteBytes = 64
	head := l.head[min(l.total-wanted, int64(len(l.head))):]
	tail := l.tail[max(0, len(l.tail)-(limit-len(head)-noteBytes)):]
	return fmt.Appendf(nil, "%s\n[%d bytes left out]\n%s", head, wanted-int64(len(head)+len(tail)), tail), l.total
}

// String returns a few kilobytes of valid UTF-8, to be stored with a result.
func (l *Log) String() string {
	text, _ := l.Since(0, storedBytes)
	return strings.TrimSpace(strings.ToValidUTF8(string(text), "\uFFFD"))
}
