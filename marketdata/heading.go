package marketdata

import (
	"regexp"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/marketdata/internal/cell"
)

// role is what a column means to a reader. It is the key of [Options.Columns].
type role string

const (
	dateRole        role = "date"
	nameRole        role = "name"
	groupRole       role = "group"
	tenorRole       role = "tenor"
	valueRole       role = "value"
	bidRole         role = "bid"
	askRole         role = "ask"
	spreadRole      role = "spread"
	upfrontRole     role = "upfront"
	couponRole      role = "coupon"
	recoveryRole    role = "recovery"
	notionalRole    role = "notional"
	rateRole        role = "rate"
	instrumentRole  role = "instrument"
	currencyRole    role = "currency"
	indexRole       role = "index"
	indexSpreadRole role = "index_spread"
	indexBidRole    role = "index_bid"
	indexAskRole    role = "index_ask"
	trancheRole     role = "tranche"
	attachRole      role = "attach"
	detachRole      role = "detach"
	expiryRole      role = "expiry"
	maturityRole    role = "maturity"
	strikeRole      role = "strike"
	typeRole        role = "type"
	seriesRole      role = "series"
	forwardRole     role = "forward"
	discountRole    role = "discount"
	spotRole        role = "spot"
	callRole        role = "call"
	callBidRole     role = "call_bid"
	callAskRole     role = "call_ask"
	putRole         role = "put"
	putBidRole      role = "put_bid"
	putAskRole      role = "put_ask"
	volRole         role = "vol"
	volBidRole      role = "vol_bid"
	volAskRole      role = "vol_ask"
)

// headings lists the keys of the headings that give each role.
var headings = map[role][]string{
	dateRole:        strings.Fields("date dates tradedate quotedate asof asofdate valuationdate pricingdate businessdate observationdate datetime timestamp datum"),
	nameRole:        strings.Fields("ticker symbol name company companyname issuer entity referenceentity obligor credit shortname security id redcode"),
	groupRole:       strings.Fields("group sector gicssector industry category block"),
	tenorRole:       strings.Fields("tenor term maturity expiry"),
	valueRole:       strings.Fields("value mid last pxlast"),
	bidRole:         strings.Fields("bid bidprice bestbid bidrate bidspread pxbid"),
	askRole:         strings.Fields("ask offer askprice bestoffer bestask askrate askspread pxask"),
	spreadRole:      strings.Fields("spread parspread cdsspread midspread spreadmid tranchespread cds"),
	upfrontRole:     strings.Fields("upfront upfrontfee upfrontmid pointsupfront puf uf"),
	couponRole:      strings.Fields("coupon running runningspread runningcoupon fixedcoupon"),
	recoveryRole:    strings.Fields("recovery recoveryrate rec recrate rr"),
	notionalRole:    strings.Fields("notional weight exposure notionalamount"),
	rateRole:        strings.Fields("rate rates mid midrate parrate quote yield value last pxlast"),
	instrumentRole:  strings.Fields("instrument instrumenttype type kind"),
	currencyRole:    strings.Fields("currency ccy"),
	indexRole:       strings.Fields("index indexname"),
	indexSpreadRole: strings.Fields("indexspread indexmid index indexlevel indexref refspread reference ref"),
	indexBidRole:    strings.Fields("indexbid"),
	indexAskRole:    strings.Fields("indexask indexoffer"),
	trancheRole:     strings.Fields("tranche tranches"),
	attachRole:      strings.Fields("attach attachment attachmentpoint attachpoint lower k1"),
	detachRole:      strings.Fields("detach detachment detachmentpoint detachpoint upper k2"),
	expiryRole:      strings.Fields("expiry expiration expirationdate expirydate expiredate exdate maturitydate"),
	maturityRole:    strings.Fields("maturity texp t tau ttm years yearstoexpiry timetoexpiry timetomaturity"),
	strikeRole:      strings.Fields("strike strikeprice k"),
	typeRole:        strings.Fields("type optiontype callput putcall cp cpflag right"),
	seriesRole:      strings.Fields("series root contractsymbol optionsymbol"),
	forwardRole:     strings.Fields("forward fwd forwardprice"),
	discountRole:    strings.Fields("discount discountfactor df"),
	spotRole:        strings.Fields("spot underlyingprice underlyinglast"),
	callRole:        strings.Fields("call callprice callmid"),
	callBidRole:     strings.Fields("callbid bidcall callsbid cbid"),
	callAskRole:     strings.Fields("callask askcall callsask calloffer cask"),
	putRole:         strings.Fields("put putprice putmid"),
	putBidRole:      strings.Fields("putbid bidput putsbid pbid"),
	putAskRole:      strings.Fields("putask askput putsask putoffer pask"),
	volRole:         strings.Fields("vol volatility iv impliedvol impliedvolatility midvol midiv"),
	volBidRole:      strings.Fields("volbid bidvol bidiv ivbid bidvolatility"),
	volAskRole:      strings.Fields("volask askvol askiv ivask askvolatility"),
}

var (
	headingWord = regexp.MustCompile(`[\pL\d]+|%`)
	unitPhrase  = strings.NewReplacer("basis points", "bp", "per cent", "percent")
	unitWords   = map[string]Unit{
		"bp": BasisPoints, "bps": BasisPoints, "%": Percent, "pct": Percent, "percent": Percent, "decimal": Decimals, "decimals": Decimals,
	}
)

// splitHeading turns "Running spread (in bp)" into "runningspread" and its unit.
func splitHeading(heading string) (key string, unit Unit) {
	var words []string
	for _, word := range headingWord.FindAllString(unitPhrase.Replace(strings.ToLower(cell.Plain(heading))), -1) {
		if named, isUnit := unitWords[word]; isUnit {
			unit = named
		} else if word != "in" {
			words = append(words, word)
		}
	}
	return strings.Join(words, ""), unit
}

func isKnownHeading(heading string) bool {
	key, _ := splitHeading(heading)
	for _, keys := range headings {
		if slices.Contains(keys, key) {
			return true
		}
	}
	_, _, isTenor := tenorHeading(heading)
	_, isTranche := trancheHeading(heading)
	return isTenor || isTranche || namedRate.MatchString(key)
}

var (
	tenorText  = regexp.MustCompile(`(\d+(?:[.,]\d+)?)[ _-]*(y(?:ears?|rs?)?(?:\d+m)?|m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|d(?:ays?)?)`)
	tenorWords = regexp.MustCompile(`^(?:x|cds|par|spread|sprd|upfront|uf|mid|bid|ask|offer|rate|ois|swap|deposit|sofr|estr|sonia)*$`)
)

// tenorHeading reads a heading such as "5 Yr" or "Spread5y" as a tenor and the key of its other words.
func tenorHeading(heading string) (tenor curve.Tenor, words string, ok bool) {
	heading = strings.ToLower(cell.Plain(heading))
	at := tenorText.FindStringSubmatchIndex(heading)
	if at == nil {
		return curve.Tenor{}, "", false
	}
	words, _ = splitHeading(heading[:at[0]] + " " + heading[at[1]:])
	tenor, err := curve.ParseTenor(strings.Replace(heading[at[2]:at[3]], ",", ".", 1) + heading[at[4]:at[5]])
	return tenor, words, err == nil && tenor != curve.Tenor{} && tenorWords.MatchString(words)
}

var (
	trancheText  = regexp.MustCompile(`(\d+(?:[.,]\d+)?) *(%?)(?: *(?:-|—|_|/|to) *| +)(\d+(?:[.,]\d+)?) *(%?)`)
	trancheWords = regexp.MustCompile(`^(?:x|tranche|equity|junior|jr|mezz|mezzanine|super|senior|sr|index|par|spread|sprd|running|coupon|upfront|uf|mid|bid|ask|offer)*$`)
)

// trancheLabel is a text such as "3-7%" or "Equity_0_3_Upfront".
type trancheLabel struct {
	attach, detach float64 // as written
	inPercent      bool
	words          string // the key of the other words
	unit           Unit   // of the column's values
}

func trancheHeading(heading string) (label trancheLabel, ok bool) {
	heading = strings.ToLower(cell.Plain(heading))
	at := trancheText.FindStringSubmatchIndex(heading)
	if at == nil {
		return trancheLabel{}, false
	}
	strike := func(text string) float64 {
		number, _ := cell.ParseNumber(strings.Replace(text, ",", ".", 1), cell.Point) // zero only on overflow
		return number.Value
	}
	label.attach, label.detach = strike(heading[at[2]:at[3]]), strike(heading[at[6]:at[7]])
	label.inPercent = at[5] > at[4] || at[9] > at[8]
	label.words, label.unit = splitHeading(heading[:at[0]] + " " + heading[at[1]:])
	return label, trancheWords.MatchString(label.words)
}

func isUpfront(words string) bool {
	return strings.Contains(words, "upfront") || strings.Contains(words, "uf")
}
