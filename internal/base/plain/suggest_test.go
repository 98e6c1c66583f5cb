package plain

import "testing"

func TestUnknown(t *testing.T) {
	known := []string{"dse", "dmd", "hdmd", "sdmd", "persistence"}
	for name, want := range map[string]string{
		"hmdd":      `unknown method "hmdd"; did you mean "hdmd"?`,
		"DSE":       `unknown method "DSE"; did you mean "dse"?`,
		"persistnc": `unknown method "persistnc"; did you mean "persistence"?`,
		"kalman":    `unknown method "kalman"; choose from dmd, dse, hdmd, persistence, sdmd`,
		"d":         `unknown method "d"; choose from dmd, dse, hdmd, persistence, sdmd`,
	} {
		if got := Unknown("method", name, known).Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
