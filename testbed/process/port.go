package process

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
)

// Lasting ports lie below those that the system gives to outgoing connections.
const (
	firstLastingPort = 10000
	lastingPorts     = 5000
)

var lastingPortsTried atomic.Int64

// FreePort returns a port of the loopback address that is free now: want if that is, else any.
func FreePort(want int) (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: want})
	if err != nil && want != 0 {
		return FreePort(0)
	}
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// LastingPort returns a free port of the loopback address for a server that will be restarted:
// no outgoing connection can take it meanwhile, and the next calls return others.
func LastingPort() (int, error) {
	for range lastingPorts {
		// The process id keeps programs that run side by side apart.
		want := firstLastingPort + (os.Getpid()*101+int(lastingPortsTried.Add(1)))%lastingPorts
		if port, err := FreePort(want); err != nil || port == want {
			return port, err
		}
	}
	return 0, errors.New("no port is free below the range of outgoing connections")
}
