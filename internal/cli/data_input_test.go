package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestModesWorksThroughCodesAndSkippedRows(t *testing.T) {
	path := writeSeries(t, "month,sst", 240, func(frame float64) string {
		i := int(frame)
		date := fmt.Sprintf("%d%02d", 2000+i/12, 1+i%12)
		switch {
		case 100 <= i && i < 109:
			return ""
		case i%50 == 7:
			return date + ",-99.99"
		}
		return fmt.Sprint(date, ",", 20+3*math.Sin(frame*math.Pi/6)+0.1*math.Sin(frame*frame))
	})
	var table strings.Builder
	stderr, status := dataCommand(t, &table, "modes", path)
	for _, want := range []string{"Δt = 1 month", "-99.99 is taken as missing (4 of", "13 of 240 values are missing, counting the rows that the times skip (9)"} {
		if status != 0 || !strings.Contains(stderr, want) {
			t.Errorf("status %d, want %q\n%s", status, want, stderr)
		}
	}
	var found foundModes
	if err := json.Unmarshal([]byte(dataOutput(t, "modes", path, "--json")), &found); err != nil {
		t.Fatal(err)
	}
	annual := false
	for _, mode := range found.Modes {
		annual = annual || math.Abs(mode.Period-12) < 0.02 && math.Abs(mode.Amplitude-3) < 0.05
	}
	if !annual {
		t.Errorf("no mode has period 12 and amplitude 3:\n%s", &table)
	}
	if stderr, _ := dataCommand(t, &table, "modes", path, "--missing", "none"); !strings.Contains(stderr, "9 of 240 values are missing") {
		t.Errorf("--missing none gives\n%s", stderr)
	}
}
