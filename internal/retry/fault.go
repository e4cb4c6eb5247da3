package retry

import "sync/atomic"

// Fault is how the last try of some work ended, for other goroutines to read. The zero value is success.
type Fault struct{ last atomic.Pointer[error] }

// Set notes the result of a try, which is nil for success.
func (f *Fault) Set(err error) { f.last.Store(&err) }

// Get returns why the last try failed, or nil.
func (f *Fault) Get() error {
	if last := f.last.Load(); last != nil {
		return *last
	}
	return nil
}
