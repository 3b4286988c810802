// Package indexmarket gives the examples one day's index market: a published one, or one built from a user's files.
package indexmarket

import (
	"cmp"
	"errors"
	"flag"
	"fmt"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/tranche"
)

// Day is an index's pool and tranche quotes on one date.
type Day struct {
	Date     curve.Date
	Maturity curve.Date // not set for the published day, whose terms are plain quarters
	Pool     copula.Pool
	Terms    tranche.Terms
	Quotes   []tranche.Quote
	// Tenors has the quotes of every maturity, this one included, shortest first. The published day has none.
	Tenors []Tenor
}

// Tenor is the quotes of one maturity.
type Tenor struct {
	Maturity curve.Date
	tranche.MaturityQuotes
}

// Published returns iTraxx Europe on 2007-01-31 as Hull's Options, Futures, and Other Derivatives sets it up: 125
// like names, a flat 3% rate and 20 quarters.
func Published() (Day, error) {
	date, dateErr := curve.ParseDate("2007-01-31")
	hazard, hazardErr := curve.FlatHazard(0.00382)
	pool, poolErr := copula.HomogeneousPool(125, hazard, 0.4)
	terms, termsErr := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)
	tranches := tranche.ITraxxEuropeLegacy()
	quotes := []tranche.Quote{
		{Tranche: tranches[0], Running: 0.05, Upfront: 0.1034},
		{Tranche: tranches[1], Running: 41.59e-4},
		{Tranche: tranches[2], Running: 11.95e-4},
		{Tranche: tranches[3], Running: 5.6e-4},
		{Tranche: tranches[4], Running: 2e-4},
	}
	return Day{Date: date, Pool: pool, Terms: terms, Quotes: quotes}, errors.Join(dateErr, hazardErr, poolErr, termsErr)
}

// Files is the flags that name a user's market.
type Files struct {
	names, quotes, rates             string
	readNames, readQuotes, readRates marketdata.Options
	date, maturity                   curve.Date
	tenor                            curve.Tenor
	currency                         curve.Currency
	couponBP                         float64
	adjust                           bool
}

// AddFlags declares the flags.
func AddFlags(flags *flag.FlagSet) *Files {
	f := new(Files)
	flags.StringVar(&f.names, "names", "", "`file` of the constituents' CDS spreads")
	flags.StringVar(&f.quotes, "quotes", "", "`file` of tranche quotes")
	flags.StringVar(&f.rates, "rates", "", "`file` of deposit, swap or OIS rates")
	flags.TextVar(&f.date, "date", curve.Date{}, "trade `date`, as 2025-11-19")
	flags.TextVar(&f.tenor, "tenor", curve.Years(5), "`tenor` of the tranches")
	flags.TextVar(&f.maturity, "maturity", curve.Date{}, "maturity `date` of the tranches, if it is not the tenor's standard one")
	flags.Float64Var(&f.couponBP, "coupon", 0, "running coupon in `bp` of the index, and of upfronts that come without one")
	flags.TextVar(&f.currency, "currency", curve.USD, "`currency` whose swap conventions apply: USD or EUR")
	flags.BoolVar(&f.adjust, "adjust", true, "scale the names' curves to the index's quoted spreads")
	flags.TextVar(&f.readNames, "read-names", marketdata.Options{}, marketdata.OptionsUsage)
	flags.TextVar(&f.readQuotes, "read-quotes", marketdata.Options{}, "as -read-names, for the quotes: `key=value,...`")
	flags.TextVar(&f.readRates, "read-rates", marketdata.Options{}, "as -read-names, for the rates: `key=value,...`")
	return f
}

// Given reports whether the user named any file.
func (f *Files) Given() bool { return f.names != "" || f.quotes != "" || f.rates != "" }

// Load reads the files and builds the curves, reporting what it dropped, assumed and adjusted.
func (f *Files) Load(r *report.Report) (Day, error) {
	if f.names == "" || f.quotes == "" || f.rates == "" || f.date.IsZero() {
		return Day{}, errors.New("a market from files needs all of -names, -quotes, -rates and -date")
	}
	f.readQuotes.Coupon = cmp.Or(f.readQuotes.Coupon, f.couponBP/1e4)
	rates, ratesErr := read(r, marketdata.ReadRates, f.rates, f.readRates, f.date)
	credits, namesErr := read(r, marketdata.ReadCredits, f.names, f.readNames, f.date)
	sets, quotesErr := read(r, marketdata.ReadTrancheHistory, f.quotes, f.readQuotes, f.date)
	if err := errors.Join(ratesErr, namesErr, quotesErr); err != nil {
		return Day{}, err
	}
	quoted, err := f.choose(sets)
	if err != nil {
		return Day{}, err
	}

	day := Day{Date: f.date, Maturity: f.maturity, Quotes: quoted.Quotes}
	if day.Maturity.IsZero() {
		if day.Maturity, err = curve.StandardMaturity(f.date, f.tenor); err != nil {
			return Day{}, err
		}
	} else {
		sets = []tranche.QuoteSet{quoted} // the other tenors' maturities are not known
	}
	discount, err := curve.Bootstrap(f.date, rates, curve.Options{Currency: f.currency})
	if err != nil {
		return Day{}, err
	}
	if day.Terms, err = tranche.StandardTerms(f.date, day.Maturity, discount); err != nil {
		return Day{}, err
	}
	if day.Tenors, err = f.tenors(discount, sets); err != nil {
		return Day{}, err
	}
	if day.Pool, err = intensity.BootstrapNames(f.date, discount, credits); err != nil {
		return Day{}, err
	}
	intrinsic, err := intensity.IndexLegs(f.date, day.Maturity, discount, day.Pool)
	if err != nil {
		return Day{}, err
	}
	r.Text("On %v, the %d names' curves give the index maturing %v an intrinsic spread of %s bp.",
		f.date, len(day.Pool), day.Maturity, report.BP(intrinsic.ParSpread(), 2))
	if !f.adjust || quoted.IndexSpread == 0 {
		r.Text("They are used as they are, with no adjustment to a quoted index spread.")
		return day, nil
	}
	r.Text("The index is quoted at %s bp, so their hazard rates are scaled to match it at each quoted tenor.", report.BP(quoted.IndexSpread, 2))
	day.Pool, err = f.adjusted(day.Pool, discount, sets)
	return day, err
}

// LoadPool reads another file of names, such as a bespoke pool's, with the options of -read-names.
func (f *Files) LoadPool(r *report.Report, path string, day Day) (copula.Pool, error) {
	credits, err := read(r, marketdata.ReadCredits, path, f.readNames, day.Date)
	if err != nil {
		return nil, err
	}
	return intensity.BootstrapNames(day.Date, day.Terms.Discount, credits)
}

func (f *Files) tenors(discount curve.Discount, sets []tranche.QuoteSet) ([]Tenor, error) {
	var tenors []Tenor
	for _, set := range sets {
		standard, err := curve.StandardMaturity(f.date, cmp.Or(set.Tenor, f.tenor))
		if err != nil {
			return nil, err
		}
		tenor := Tenor{cmp.Or(f.maturity, standard), tranche.MaturityQuotes{Quotes: set.Quotes}}
		if tenor.Terms, err = tranche.StandardTerms(f.date, tenor.Maturity, discount); err != nil {
			return nil, err
		}
		tenors = append(tenors, tenor)
	}
	return tenors, nil
}

func read[Result any](
	r *report.Report, reader func(marketdata.Source, marketdata.Options) (Result, []marketdata.Note, error),
	path string, options marketdata.Options, date curve.Date,
) (Result, error) {
	options.Date = cmp.Or(options.Date, date)
	result, notes, err := reader(marketdata.File(path), options)
	for _, note := range notes {
		r.Text("%v", note)
	}
	return result, err
}

// choose returns the quotes of the wanted tenor, or of a file that names no tenor.
func (f *Files) choose(sets []tranche.QuoteSet) (tranche.QuoteSet, error) {
	var tenors []curve.Tenor
	for _, set := range sets {
		if set.Index != sets[0].Index {
			return tranche.QuoteSet{}, fmt.Errorf("%s quotes both %s and %s; choose with -read-quotes index=NAME", f.quotes, sets[0].Index, set.Index)
		}
		tenors = append(tenors, set.Tenor)
	}
	for _, set := range sets {
		if set.Tenor == f.tenor || set.Tenor == (curve.Tenor{}) {
			return set, nil
		}
	}
	return tranche.QuoteSet{}, fmt.Errorf("%s has no %v quotes, only %v; choose with -tenor", f.quotes, f.tenor, tenors)
}

// adjusted fits the pool to the index. With a coupon, a quoted spread stands for the upfront that the market's
// conversion gives it, at 40% recovery; without one it is a par spread.
func (f *Files) adjusted(pool copula.Pool, discount curve.Discount, sets []tranche.QuoteSet) (copula.Pool, error) {
	var quotes []intensity.Quote
	for _, set := range sets {
		if set.IndexSpread == 0 {
			continue
		}
		q := intensity.Quote{Tenor: cmp.Or(set.Tenor, f.tenor), Maturity: f.maturity, Running: set.IndexSpread}
		if f.couponBP != 0 {
			standard, err := curve.StandardMaturity(f.date, q.Tenor)
			if err != nil {
				return nil, err
			}
			q.Running = f.couponBP / 1e4
			index := intensity.CDS{Trade: f.date, Maturity: cmp.Or(f.maturity, standard), Coupon: q.Running, Recovery: 0.4}
			if q.Upfront, err = index.Upfront(discount, set.IndexSpread); err != nil {
				return nil, err
			}
		}
		quotes = append(quotes, q)
	}
	adjustment, err := intensity.AdjustToIndex(f.date, discount, pool, quotes)
	if err != nil {
		return nil, fmt.Errorf("adjusting to the index (-adjust=false skips this): %w", err)
	}
	return adjustment.Names, nil
}
