package proc

import (
	"regexp"
	"strings"
	"testing"
)

func TestALongLogKeepsItsStartAndItsEnd(t *testing.T) {
	var log Log
	log.add([]byte("Did not converge\n"))
	_, offset := log.Since(0, liveBytes)
	for range 100_000 {
		log.add([]byte("epoch\n"))
	}
	log.add([]byte("last words"))
	if text := log.String(); len(text) > storedBytes || !regexp.MustCompile(`(?s)^Did not converge\n.*\[\d+ bytes left out\].*last words$`).MatchString(text) {
		t.Errorf("kept %d bytes: %.100s", len(text), text)
	}
	text, offset := log.Since(offset, liveBytes)
	if !strings.HasPrefix(string(text), "epoch\n") || len(text) > liveBytes {
		t.Errorf("a follower got %d bytes: %.100s", len(text), text)
	}
	log.add([]byte("!"))
	if text, _ := log.Since(offset, liveBytes); string(text) != "!" {
		t.Errorf("a follower got %q", text)
	}
}
