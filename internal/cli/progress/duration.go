package progress

import (
	"fmt"
	"time"
)

// Duration writes seconds as 45s, 3m20s or 2h05m.
func Duration(seconds float64) string {
	d := time.Duration(min(seconds, 1e9) * float64(time.Second)).Round(time.Second)
	if d >= time.Hour {
		return fmt.Sprintf("%dh%02dm", int(d.Hours()), int(d.Minutes())%60)
	}
	return d.String()
}
