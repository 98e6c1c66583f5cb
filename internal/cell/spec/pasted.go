package spec

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

const oddSpaces = `[\x{a0}\x{2000}-\x{200b}\x{202f}\x{2060}\x{3000}]`

// pastedMarks are what a web page or a word processor leaves in a spec. Inside a title
// or a comment they do no harm, so the patterns look for them around keys and values.
var pastedMarks = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile("^\\s*(?:```|~~~)"), "is a Markdown fence; remove it, at both ends of the spec"},
	{regexp.MustCompile(`^[\s-]*` + oddSpaces + `|^[^#]*(?:[:,\[{]\s*` + oddSpaces + `|` + oddSpaces + `\s*(?:[:,\]}#]|$))`),
		"has a non-breaking or invisible space; type an ordinary space in its place"},
	{regexp.MustCompile(`^(?:[^#]*[:,\[{]|[\s-]*)\s*[“”‘’„]`), `has curly quotation marks; type " in their place`},
	{regexp.MustCompile(`^\s*[–—•]\s`), "starts with a dash or a bullet; type - in its place"},
}

// findPasted names the first such mark, as the likely cause of an error, or is empty.
func findPasted(content []byte) string {
	for i, line := range strings.Split(strings.TrimPrefix(string(content), "\ufeff"), "\n") {
		for _, mark := range pastedMarks {
			if mark.pattern.MatchString(line) {
				return fmt.Sprintf("line %d %s", i+1, mark.advice)
			}
		}
	}
	return ""
}

// blamesQuoted reports whether a message refuses a value under this node that would be
// a number, true or false without its quotation marks.
func blamesQuoted(node *yaml.Node, message string) bool {
	if node == nil {
		return false
	}
	if node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 && strings.Contains(message, "got "+strconv.Quote(node.Value)) {
		bare := yaml.Node{Kind: yaml.ScalarNode, Value: node.Value}
		return slices.Contains([]string{"!!int", "!!float", "!!bool"}, bare.ShortTag())
	}
	return slices.ContainsFunc(node.Content, func(child *yaml.Node) bool { return blamesQuoted(child, message) })
}
