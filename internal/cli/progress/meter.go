// Package progress shows a running sweep: a bar on a terminal, plain lines elsewhere.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

const (
	clearLine = "\r\x1b[K"
	// Plain lines come less often as a run goes on, between these bounds.
	minLineInterval = 2 * time.Second
	maxLineInterval = time.Minute
)

// Meter is also a writer, for log lines that must not garble the bar.
type Meter struct {
	mutex sync.Mutex
	out   io.Writer
	name  string
	// width returns the terminal's columns. It is nil when out is not a terminal.
	width func() int
	bar   string

	began, printedAt time.Time
	printed          ledger.Progress
	// logged holds the causes whose log has been shown.
	logged map[string]bool
	// failures finds, by label and cause, the groups, which are in the order of their coming.
	failures map[[2]string]*failureGroup
	groups   []*failureGroup
}

// New returns a meter for the sweep with this name.
func New(out io.Writer, name string) *Meter {
	m := &Meter{out: out, name: plain.Line(name), began: time.Now(), logged: map[string]bool{}, failures: map[[2]string]*failureGroup{}}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		m.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	return m
}

// Update shows the latest counts.
func (m *Meter) Update(p ledger.Progress) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.width != nil {
		if bar := m.drawBar(p, m.width()); bar != m.bar {
			m.bar = bar
			fmt.Fprint(m.out, clearLine, bar)
		}
		return
	}
	interval := min(max(time.Since(m.began)/10, minLineInterval), maxLineInterval)
	if p.Stage != m.printed.Stage || p != m.printed && time.Since(m.printedAt) >= interval {
		m.printed, m.printedAt = p, time.Now()
		fmt.Fprintf(m.out, "%s: %s\n", m.name, counts(p))
	}
}

func counts(p ledger.Progress) string {
	text := fmt.Sprintf("%d/%d done", p.Done, p.Total)
	if p.Failed > 0 {
		text += fmt.Sprintf(", %d failed", p.Failed)
	}
	if p.ETASeconds > 0 {
		text += ", ETA " + Duration(p.ETASeconds)
	}
	if p.Stage != "" {
		text += "; " + plain.Line(p.Stage)
	}
	return text
}

// drawBar stays short of the last column, because a line that wraps cannot be cleared.
func (m *Meter) drawBar(p ledger.Progress, width int) string {
	text := counts(p)
	if room := min(width-len(m.name)-len(text)-5, 40); room >= 10 {
		filled := room * (p.Done + p.Failed) / max(p.Total, 1)
		return fmt.Sprintf("%s [%s%s] %s", m.name, strings.Repeat("=", filled), strings.Repeat(" ", room-filled), text)
	}
	return strings.ToValidUTF8(text[:min(len(text), width-1)], "")
}

func (m *Meter) Write(text []byte) (int, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.bar == "" {
		return m.out.Write(text)
	}
	_, err := fmt.Fprintf(m.out, "%s%s%s", clearLine, text, m.bar)
	return len(text), err
}

// Close counts the failures that were repeats, and removes the bar.
func (m *Meter) Close() {
	m.showRepeats()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.bar != "" {
		m.bar = ""
		fmt.Fprint(m.out, clearLine)
	}
}
