package memory

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	if available() == 0 {
		t.Error("the free memory is not known")
	}
	for _, c := range []struct {
		limit string
		bytes float64
		want  string
	}{
		{"", 50e6, ""},
		{"", 40e9, "it would take about 40 GB of memory"},
		{"64GB", 40e9, ""},
		{"1MB", 2e6, "the limit is 1 MB"},
		{"lots", 1, "must be a size"},
	} {
		t.Setenv(limitVariable, c.limit)
		if err := Check("it", c.bytes); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
