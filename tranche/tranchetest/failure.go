package tranchetest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Check names a property that a model must have.
type Check string

// The checks of [TestModel], and last that of [Compare].
const (
	Answers      Check = "answers"          // a finite value for each time and strike, with no error or panic
	Bounds       Check = "bounds"           // nothing is lost at time 0 or strike 0; tranche losses lie in [0, 1]
	RisingInTime Check = "rising in time"   // for every tranche
	Concave      Check = "concave"          // in strike: tranche losses fall with seniority
	AddsUp       Check = "adds up"          // tranches priced one at a time add up to the index
	AnyOrder     Check = "any order"        // a value does not depend on what else is asked, or in what order
	Repeatable   Check = "repeatable"       // the same call gives the same answer, in a matrix of its own
	Untouched    Check = "untouched inputs" // arguments are neither changed nor kept
	Concurrent   Check = "concurrent use"   // calls from several goroutines give the answers of calls from one
	Consistent   Check = "consistent"       // distributions, recoveries and batches agree with BaseLoss
	Agrees       Check = "agrees"           // with the reference pricer
)

// Failure is one place at which a model fails a check. The error from [TestModel] or [Compare] joins one for each
// check and method that fails, so [errors.As] finds the first.
type Failure struct {
	Check Check   `json:"check"`
	Where string  `json:"where"` // such as "BaseLoss of 3-7% at 5 years"
	Got   float64 `json:"got"`
	Want  float64 `json:"want"` // the value expected, or the bound that Got breaks
	// Problem describes a failure that is not a wrong number. Got and Want are then 0.
	Problem string `json:"problem,omitempty"`
	// Others counts further places that fail in the same way, by no more than this one.
	Others int `json:"others,omitempty"`
}

func (f Failure) Error() string {
	text := fmt.Sprintf("%s: %s: %s", f.Check, f.Where, f.Problem)
	if f.Problem == "" {
		text += fmt.Sprintf("got %.8g against %.8g, off by %.3g", f.Got, f.Want, f.Got-f.Want)
	}
	if f.Others > 0 {
		text += fmt.Sprintf(" (the worst of %d)", f.Others+1)
	}
	return text
}

// findings keeps the worst failure of each check and subject, so that one fault gives one line.
type findings []finding

type finding struct {
	Failure
	subject  string
	severity float64
}

func (list *findings) add(subject string, severity float64, f Failure) {
	i := slices.IndexFunc(*list, func(known finding) bool { return known.Check == f.Check && known.subject == subject })
	if i < 0 {
		*list = append(*list, finding{f, subject, severity})
		return
	}
	known := &(*list)[i]
	f.Others = known.Others + 1
	if known.Others++; cmp.Less(known.severity, severity) {
		*known = finding{f, subject, severity}
	}
}

func (list *findings) problem(check Check, where string, err error) {
	list.add(where, 0, Failure{Check: check, Where: where, Problem: err.Error()})
}

func (list *findings) err() error {
	errs := make([]error, len(*list))
	for i, f := range *list {
		errs[i] = f.Failure
	}
	return errors.Join(errs...)
}

// guarded runs a call into the user's code, and returns a panic as an error.
func guarded[Result any](call func() (Result, error)) (result Result, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("panic: %v", reason)
		}
	}()
	return call()
}
