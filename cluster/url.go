package cluster

import (
	"net/url"
	"slices"
	"strings"
)

// Redact returns a server's URL, well formed or not, without its password or token.
// A malformed password may hold anything, so all is dropped up to the last @.
func Redact(address string) string {
	scheme, rest, found := strings.Cut(address, "://")
	if scheme += "://"; !found || strings.ContainsAny(scheme[:len(scheme)-3], ":@") {
		scheme, rest = "", address
	}
	if at := strings.LastIndex(rest, "@"); at >= 0 {
		rest = "***" + rest[at:]
	}
	if host, _, hasQuery := strings.Cut(rest, "?"); hasQuery {
		rest = host + "?***"
	}
	return scheme + rest
}

// checkURL refuses what the client would misread, since it would then take part of a password
// for a host, dial it, and name it in an error. Its own error does not quote the URL, for the same reason.
func checkURL(list string) error {
	for i, address := range strings.Split(list, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") && (i == 0 || !strings.Contains(list, "@")) {
			address = "nats://" + address
		}
		u, err := url.Parse(address)
		if err != nil || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) || u.Hostname() == "" ||
			strings.Contains(u.Path, "@") || strings.ContainsAny(address, "?#") {
			return inputErrorf("the server's URL is not of the form nats://HOST:PORT; in a password, write , / ? # %% as %%2C %%2F %%3F %%23 %%25")
		}
	}
	return nil
}
