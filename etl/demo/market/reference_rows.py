"""Rows of the master data files: contracts, their types, members and the calendar."""

from datetime import date, datetime, time

from etl.demo.market.model import Contract, Member, Product, Session, Subgroup
from etl.demo.market.writer import Row

START_OF_DAY = time(7, 30)

_DIGITS: dict[str | None, str] = {"P": "0", "C": "1", "E": "0", "A": "1"}


def tables(session: Session) -> dict[str, list[Row]]:
    day, contracts = session.day, session.contracts
    live = [c for c in contracts if c.maturity > day]
    new = [c for c in contracts if c.listed == day]
    expiring = [c for c in contracts if c.maturity == day]
    products = dict.fromkeys(c.product for c in contracts + session.upcoming)
    active = [member for member in session.members if not member.left]
    return {
        "tholidays": [{"holiday_date": holiday} for holiday in session.holidays],
        "tentities": [_entity(member) for member in active],
        "tentities_all": [_entity(member) for member in session.members],
        "members": [_member(m) | {"member_status": "0", "stock_exchange": "6"} for m in active],
        "tcontrgrp": [subgroup(group) for group in dict.fromkeys(p.subgroup for p in products)],
        "tcontrtyp": [contract_type(product) for product in products],
        "md": [_status(c, day) for c in contracts],
        "mcontracts": [listing(c) for c in session.upcoming],
        "tcontracts": [listing(c) for c in live],
        "tcontracts_altas": [listing(c) for c in new],
        "tcontracts_bajas": [listing(c) for c in expiring],
        "tcontracts_modif": [listing(c) for c in session.modified],
        "tcontrdel": [identity(c) for c in expiring],
        "va": [_security(c, day) for c in session.expired + contracts],
        # The specification's list of files by product has no Va_Det for energy.
        "va_det": [_security(c, day) for c in live if session.segment != "M7"],
        "altas": [_security(c, day) for c in new],
        "bajas": [_security(c, day) for c in expiring],
        "modif": [_security(c, day) for c in session.modified],
    }


def identity(contract: Contract) -> Row:
    return {"contract_code": contract.code, "isin": contract.isin}


def status(contract: Contract, day: date) -> Row:
    return {
        "trading_status": "17" if contract.last_trading_day >= day else "19",
        "min_price": -9999 if contract.legs else contract.product.tick,
        "max_price": 99999,
        "status_at": datetime.combine(day, START_OF_DAY),
    }


def modes(product: Product) -> tuple[str, str, str]:
    """The trading modes of its order book, its cross trades and its requests for quote."""
    long_hours = product.family in ("FIBX", "TIBX", "FXRL1")
    return ("100", "102", "115") if long_hours else ("105", "108", "116")


def definition(contract: Contract) -> Row:
    """What the VA files and the feed's security list have in common."""
    product, group = contract.product, contract.product.subgroup
    words = (product.name, contract.strike, f"{contract.maturity:%Y%m%d}")
    return {
        **_terms(contract),
        **_classes(product),
        **{f"in_mode_{mode}": "Y" for mode in modes(product)},
        "description": " ".join(str(word) for word in words if word),
        "subgroup_name": group.name,
        "underlying": group.underlying,
        "underlying_contract_code": contract.future.code if contract.future else group.underlying,
        "underlying_currency": product.currency,
        "share_count": product.multiplier if product.settlement == "P" else None,
        "put_call": _DIGITS.get(product.put_call),
        "exercise_style": _DIGITS.get(product.exercise),
        "tick_size": product.tick,
        "order_decimals": product.decimals,
        "lot_size": 1,
        "min_order_size": 1,
        "commodity": "Y" if contract.delivery else "N",
        "version_code": str(contract.version),
    }


def _terms(contract: Contract) -> Row:
    month = f"{contract.delivery[0] if contract.delivery else contract.maturity:%Y%m}"
    return {
        **identity(contract),
        **(_commodity(contract.product) if contract.delivery else {}),
        "strike": contract.strike,
        "maturity_date": contract.maturity,
        "maturity_id": f"{month}w{contract.week}" if contract.week else month,
        "first_trading_date": contract.listed,
        "last_trading_date": contract.last_trading_day,
    }


def _commodity(product: Product) -> Row:
    load = "PKLD" if product.is_peak else "BSLD"
    return {"base_product": "NRGY", "sub_product": "ELEC", "further_sub_product": load}


def _classes(product: Product) -> Row:
    return {
        "family": product.family,
        "product_type": product.kind,
        "strategy_type": "ROLL" if product.kind == "R" else None,
        "cfi_code": product.cfi,
        "multiplier": product.multiplier,
        "currency": product.currency,
        "price_decimals": product.decimals,
        "settlement_method": product.settlement,
        "flexible": "N",
        "adjustment_rule": "E" if product.settlement == "P" else None,
    }


def _unit(product: Product) -> str | None:
    return "MWh" if product.subgroup.asset_class == "COMM" else None


def listing(contract: Contract) -> Row:
    row: Row = _terms(contract) | {
        "subgroup_code": contract.product.subgroup.code,
        "type_code": contract.product.code,
        "asset_class": contract.product.subgroup.asset_class,
        "version": contract.version,
    }
    if contract.legs:
        bought, sold = contract.legs
        row |= {"buy_leg_code": bought.code, "sell_leg_code": sold.code, "spread_zero_base": 0}
    if contract.delivery:
        row["delivery_start_date"], row["delivery_end_date"] = contract.delivery
    return row


def _security(contract: Contract, day: date) -> Row:
    row = definition(contract) | status(contract, day)
    row["multiplier_unit"] = _unit(contract.product)
    if contract.legs:
        bought, sold = contract.legs
        row |= {"buy_leg_code": bought.code, "buy_leg_ratio": 1, "buy_leg_side": "1"}
        row |= {"sell_leg_code": sold.code, "sell_leg_ratio": 1, "sell_leg_side": "2"}
    if contract.delivery:
        first, last = contract.delivery
        row |= {"period_start_date": first, "period_end_date": last}
        if first.day == 1:
            row |= {"period_unit": "0", "period_length": last.month - first.month + 1}
    return row


def _status(contract: Contract, day: date) -> Row:
    return status(contract, day) | {
        "contract_code": contract.code,
        "underlying": contract.product.subgroup.underlying,
        "maturity_date": contract.maturity,
    }


def contract_type(product: Product) -> Row:
    aii = f"{product.cfi} {product.subgroup.underlying}"
    return _classes(product) | {
        "subgroup_code": product.subgroup.code,
        "type_code": product.code,
        "type_name": product.name,
        "subtype": product.subtype,
        # Energy and currency underlyings are too long for the field's twelve characters.
        "aii": aii if len(aii) <= 12 else None,
        "put_call": product.put_call,
        "exercise_style": product.exercise,
        "pricing_model": {"E": "1", "A": "2", None: None}[product.exercise],
        "periodicity": product.periodicity,
        "multiplier_unit": _unit(product),
        "base_currency": product.base_currency,
        "nominal": product.multiplier if product.base_currency else None,
    }


def subgroup(group: Subgroup) -> Row:
    return {
        "subgroup_code": group.code,
        "subgroup_name": group.name,
        "country": "ES",
        "sector": group.sector,
        "underlying": group.underlying,
        "underlying_asset": group.asset,
    }


def _member(member: Member) -> Row:
    return {
        "member_code": member.code,
        "short_name": member.short_name,
        "name": member.name,
        "tax_id": f"X00000{member.code[1:]}",
        "country": member.country,
        "language": "ES" if member.country == "ES" else "EN",
    }


def _entity(member: Member) -> Row:
    return _member(member) | {
        "member_class": "N",
        "member_status": "B" if member.left else "A",
        "joined_date": member.joined,
        "left_date": member.left,
    }
