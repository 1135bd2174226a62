"""Holidays, contract status, subgroups and members."""

from dataclasses import replace

from schemas.codes import terms
from schemas.field import code, date, free_text, text
from schemas.layout import Layout, Table
from schemas.layouts import vocabulary as v
from schemas.roles import Role

THOLIDAYS = Table(
    "tholidays",
    "The year's market holidays.",
    required=("holiday_date",),
    key=("holiday_date",),
    layouts=(
        Layout(
            "3.1",
            (
                v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
                date("holiday_date", "Fecha", "HolidayDate", doc="A day with no session."),
                v.SESSION_DATE.called("FechaAct", "SessionDate"),
            ),
        ),
    ),
)

MD = Table(
    "md",
    "Trading status and price limits, of one contract or of a whole group.",
    # There is no key: a group's row names no contract, and a status can come twice in a second.
    layouts=(
        Layout(
            "3.2",
            (
                v.SESSION_DATE.called("Fecha"),
                v.CONTRACT_CODE.called("Valor"),
                v.UNDERLYING.called("Subyacente"),
                v.TRADING_STATUS.called("Estado"),
                v.HALT_REASON.called("MotivoSuspensión", "MotivoSuspen"),
                v.MIN_PRICE.called("MinPrecioPermitido"),
                v.MAX_PRICE.called("MaxPrecioPermitido"),
                v.STATUS_AT.called("Hora"),
                v.SECURITY_GROUP.called("Grupo_Val"),
                v.STATUS_PRODUCT_TYPE.called("Tipo_Prod"),
                v.MATURITY_DATE.called("Fecha_Vto"),
                v.CONTRACT_GROUP.called("Origen"),
            ),
        ),
    ),
)

TCONTRGRP = Table(
    "tcontrgrp",
    "Contract subgroups and their underlyings.",
    roles=Role.SUBGROUPS,
    priority=1,
    required=("subgroup_code",),
    key=("subgroup_code",),
    layouts=(
        Layout(
            "4.1",
            (
                v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
                v.SUBGROUP_CODE.called("Grupo", "ContractSubgroupCode"),
                v.SUBGROUP_NAME.called("Descripcion", "ContractSubgroupDescription"),
                v.SESSION_DATE.called("FechaAct", "SessionDate"),
                v.COUNTRY.called("CodPais"),
                code("sector", "CodSector", doc="Industry of the underlying.", codes=terms.SECTOR),
                v.UNDERLYING.called("Subyacente", "ContractSubgroupUnderlying"),
                text("underlying_asset", "Activo", doc="The asset behind the underlying."),
            ),
        ),
    ),
)

_MEMBER_CODE = text("member_code", doc="The member's code at MEFF.", length=4)
_NAME = free_text("name", doc="The member's full name.", length=80)
_SHORT_NAME = free_text("short_name", doc="The member's short name.", length=45)
_TAX_ID = text("tax_id", doc="The member's tax or company number.", length=45)
_STATUS = text("member_status", "Estado", doc="The member's standing.", length=1)
_LANGUAGE = code("language", doc="Language that the member is served in.", codes=terms.LANGUAGE)

TENTITIES = Table(
    "tentities",
    "Active members, with the day each joined.",
    required=("member_code",),
    key=("member_code", "member_class", "joined_date", "left_date"),
    layouts=(
        Layout(
            "4.2",
            (
                v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
                _MEMBER_CODE.called("Codigo"),
                _NAME.called("Descripcion"),
                text("ecb_code", "CodigoBCE", doc="Code at the European Central Bank.", length=6),
                _SHORT_NAME.called("NombreCorto"),
                text("member_class", "Clase", doc="Class of member: P, L or N.", length=1),
                date("joined_date", "FechaAlta", doc="Day on which the member joined."),
                v.SESSION_DATE.called("FechaAct"),
                _TAX_ID.called("NumIdentif"),
                date("left_date", "FechaBaja", doc="Day on which the member left."),
                v.COUNTRY.called("Pais"),
                _STATUS.coded(terms.MEMBER_STATUS),
                _LANGUAGE.called("CodIdioma"),
            ),
        ),
    ),
)
TENTITIES_ALL = replace(TENTITIES, name="tentities_all", doc="Members past and present.")

MEMBERS = Table(
    "members",
    "Active members, with their stock exchange.",
    required=("member_code",),
    key=("member_code", "stock_exchange", "member_type"),
    layouts=(
        Layout(
            "4.4",
            (
                v.SESSION_DATE.called("Fecha"),
                _MEMBER_CODE.called("CodMiembro", "Codigo de Miembro"),
                _STATUS,
                replace(_SHORT_NAME, length=20).called("NomRed", "Nombre Reducido"),
                _NAME.called("Nombre"),
                _TAX_ID.called("NIF"),
                code(
                    "stock_exchange",
                    "CodBolsa",
                    "Codigo Bolsa",
                    doc="Stock exchange that the member belongs to.",
                    codes=terms.EXCHANGE,
                ),
                v.COUNTRY.called("CodPais", "Codigo Pais"),
                _LANGUAGE.called("Idioma"),
                text("member_type", "Ind_Tipo", "Tipo", doc="Type of member.", length=1),
                v.CONTRACT_GROUP.called("Origen"),
            ),
        ),
    ),
)

TABLES = (THOLIDAYS, MD, TCONTRGRP, TENTITIES, TENTITIES_ALL, MEMBERS)
