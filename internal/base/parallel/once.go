package parallel

import "sync"

// Once holds a value that the first to need it works out. Unlike with sync.OnceValues, a failure is not
// kept, so that work which one context cut short can be done under the next.
type Once[T any] struct {
	mutex sync.Mutex
	done  bool
	value T
}

// Get returns the value, from create unless an earlier call has succeeded.
func (o *Once[T]) Get(create func() (T, error)) (T, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.done {
		return o.value, nil
	}
	var err error
	o.value, err = create()
	o.done = err == nil
	return o.value, err
}
