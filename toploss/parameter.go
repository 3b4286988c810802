package toploss

import (
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// Parameter names a field of [Factor] that all days of a panel share.
type Parameter string

// The shared parameters.
const (
	JumpSize   Parameter = "jump_size"
	Volatility Parameter = "volatility"
	Drift      Parameter = "drift"
	Reversion  Parameter = "reversion"
)

var parameters = []Parameter{JumpSize, Volatility, Drift, Reversion}

// Setting is the value of one factor's parameter.
type Setting struct {
	Factor    int       `json:"factor"` // position among the factors, from 0
	Parameter Parameter `json:"parameter"`
	Value     float64   `json:"value"` // in the unit of the field of [Factor]
}

func (p Parameter) in(f *Factor) *float64 {
	switch p {
	case JumpSize:
		return &f.JumpSize
	case Volatility:
		return &f.Volatility
	case Drift:
		return &f.Drift
	}
	return &f.Reversion
}

// The range that a fit searches.
const (
	minJumpSize       = 1e-3 // smaller jumps blur into a continuous loss, and their cost grows as 1/γ²
	maxJumpSize       = 10   // a loss of 99.995%
	maxVolatilityTime = 10   // σ × the longest maturity
	maxDrift          = 1e3
	maxReversion      = 5
)

// coordinate is a free parameter as the search sees it. A jump size is the log of its loss, so that a total loss
// is a finite step away, and a volatility is its square, whose derivative does not vanish at 0.
type coordinate struct {
	factor    int
	parameter Parameter
	low, high float64 // bounds on the parameter itself
}

func (c coordinate) encode(value float64) float64 {
	switch c.parameter {
	case JumpSize:
		return math.Log(-math.Expm1(-value))
	case Volatility:
		return value * value
	}
	return value
}

func (c coordinate) decode(x float64) float64 {
	switch {
	case x == c.encode(c.low):
		return c.low
	case x == c.encode(c.high):
		return c.high
	case c.parameter == JumpSize:
		return logLoss(math.Exp(x))
	case c.parameter == Volatility:
		return math.Sqrt(x)
	}
	return x
}

// slope returns a quantity's derivative in the coordinate.
func (c coordinate) slope(d *dual, p *pricer) float64 {
	by := &d.by[c.factor]
	switch c.parameter {
	case JumpSize:
		loss := p.jumpLosses[c.factor]
		return by.byJump * loss / (1 - loss)
	case Volatility:
		return by.byVariance
	case Drift:
		return by.byDrift
	}
	return by.byReversion
}

// space says which parameters a fit moves, and holds the values of the others.
type space struct {
	held []Factor
	free []coordinate
}

func newSpace(factors int, options FitOptions, maturity float64) (space, error) {
	s := space{held: make([]Factor, factors)}
	fixed := map[Setting]bool{}
	for i, setting := range options.Fixed {
		field, key := check.Index("fixed", i), Setting{Factor: setting.Factor, Parameter: setting.Parameter}
		switch {
		case setting.Factor < 0 || setting.Factor >= factors:
			return space{}, check.Invalid(field, "factor %d is not from 0 to %d", setting.Factor, factors-1)
		case !slices.Contains(parameters, setting.Parameter):
			return space{}, check.Invalid(field, "parameter %q is not one of %q", setting.Parameter, parameters)
		case fixed[key]:
			return space{}, check.Invalid(field, "the %s of factor %d is given twice", setting.Parameter, setting.Factor)
		case setting.Parameter == JumpSize && !(setting.Value >= minFittedJump):
			return space{}, check.Invalid(field, "jump size %v is not %v or more", setting.Value, minFittedJump)
		case setting.Parameter == Volatility && setting.Value*maturity > 2*maxVolatilityTime:
			return space{}, check.Invalid(field, "volatility %v times the maturity is above %d", setting.Value, 2*maxVolatilityTime)
		}
		fixed[key] = true
		*setting.Parameter.in(&s.held[setting.Factor]) = setting.Value
		if err := s.held[setting.Factor].Validate(); err != nil {
			return space{}, check.Invalid(field, "%v", err)
		}
	}
	for i := range factors {
		candidates := []coordinate{{i, JumpSize, minJumpSize, maxJumpSize}, {i, Volatility, 0, maxVolatilityTime / max(maturity, 1)}}
		if options.MeanReverting {
			candidates = append(candidates, coordinate{i, Drift, 0, maxDrift}, coordinate{i, Reversion, 0, maxReversion})
		}
		for _, c := range candidates {
			if !fixed[Setting{Factor: i, Parameter: c.parameter}] {
				s.free = append(s.free, c)
			}
		}
	}
	return s, nil
}

// encode returns the point of the search nearest to the factors.
func (s space) encode(factors []Factor) []float64 {
	x := make([]float64, len(s.free))
	for j, c := range s.free {
		x[j] = c.encode(min(max(*c.parameter.in(&factors[c.factor]), c.low), c.high))
	}
	return x
}

func (s space) decode(x []float64) []Factor {
	factors := slices.Clone(s.held)
	for j, c := range s.free {
		*c.parameter.in(&factors[c.factor]) = c.decode(x[j])
	}
	return factors
}

func (s space) bounds() (lower, upper []float64) {
	for _, c := range s.free {
		lower, upper = append(lower, c.encode(c.low)), append(upper, c.encode(c.high))
	}
	return lower, upper
}

// strides returns the longest step that each coordinate may take from x, for a pool of about that index spread.
func (s space) strides(x []float64, index float64) []float64 {
	factors, strides := s.decode(x), make([]float64, len(x))
	for j, c := range s.free {
		switch c.parameter {
		case JumpSize:
			strides[j] = 0.4
		case Volatility:
			strides[j] = 0.08 + x[j]/2
		case Drift:
			strides[j] = 0.1*index/factors[c.factor].jumpLoss() + x[j]/2
		case Reversion:
			strides[j] = 0.2 + x[j]/2
		}
	}
	return strides
}

func (s space) moves(p Parameter) bool {
	return slices.ContainsFunc(s.free, func(c coordinate) bool { return c.parameter == p })
}

// interchangeable reports whether the factors hold the same parameters at the same values, so that they may be
// reordered.
func (s space) interchangeable() bool {
	free := map[Parameter]int{}
	for _, c := range s.free {
		free[c.parameter]++
	}
	for _, n := range free {
		if n != len(s.held) {
			return false
		}
	}
	return len(slices.Compact(slices.Clone(s.held))) == 1
}
