package dashboard

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
)

// gate admits the requests that show the token, or the cookie given for it.
type gate struct {
	token string
	// A browser sends a host's cookies to all its ports. So the cookie is not
	// the token itself, and each dashboard's has a name of its own.
	cookieName, cookieValue string
	next                    http.Handler
}

func newGate(token string, next http.Handler) *gate {
	derive := func(purpose string) string {
		mac := hmac.New(sha256.New, []byte(token))
		mac.Write([]byte(purpose))
		return hex.EncodeToString(mac.Sum(nil))
	}
	return &gate{token: token, cookieName: "dsweep-" + derive("name")[:8], cookieValue: derive("value"), next: next}
}

func (g *gate) matches(shown, secret string) bool {
	return g.token != "" && hmac.Equal([]byte(shown), []byte(secret))
}

func (g *gate) admits(r *http.Request) bool {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return g.matches(token, g.token)
	}
	if _, password, ok := r.BasicAuth(); ok && g.matches(password, g.token) {
		return true
	}
	cookie, err := r.Cookie(g.cookieName)
	return err == nil && g.matches(cookie.Value, g.cookieValue)
}

func (g *gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	switch {
	case r.Method == http.MethodGet && r.URL.Path == "/" && g.matches(query.Get("token"), g.token):
		http.SetCookie(w, &http.Cookie{
			Name: g.cookieName, Value: g.cookieValue, Path: "/", HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode,
		})
		// The redirect takes the token out of the address bar.
		query.Del("token")
		http.Redirect(w, r, strings.TrimSuffix("/?"+query.Encode(), "?"), http.StatusSeeOther)
	case g.admits(r):
		g.next.ServeHTTP(w, r)
	default:
		// The page's own polls must not raise a password prompt.
		if r.Header.Get("Sec-Fetch-Dest") != "empty" {
			w.Header().Set("WWW-Authenticate", `Basic realm="dsweep"`)
		}
		http.Error(w, "Open the link that dsweep printed, or give its token as the password.", http.StatusUnauthorized)
	}
}
