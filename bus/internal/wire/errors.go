package wire

import (
	"errors"
	"fmt"
)

type (
	fatalError    struct{ error }
	unusableError struct{ error }
)

func (f fatalError) Unwrap() error { return f.error }

// Fatal marks an error that no retry can mend.
func Fatal(err error) error { return fatalError{err} }

// IsFatal reports whether an error has that mark.
func IsFatal(err error) bool { return errors.As(err, new(fatalError)) }

// MarkUnusable marks a fatal error as the fault of a stored message.
func MarkUnusable(err error) error { return fatalError{unusableError{err}} }

// Unusable reports whether an error has that mark.
func Unusable(err error) bool { return errors.As(err, new(unusableError)) }

// Malformed names a stored message that cannot be used.
func Malformed(subject string, sequence uint64, cause error) error {
	return MarkUnusable(fmt.Errorf("message %d on %s cannot be used: %w", sequence, subject, cause))
}

// InputError is the reason why a run's input ended early.
type InputError string

func (e InputError) Error() string { return string(e) }
