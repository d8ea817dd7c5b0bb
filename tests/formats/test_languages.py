"""Headers, dates and times in the vocabulary's languages."""

from collections import defaultdict

import pytest

from antroute.formats.sheets.meanings import FIELDS, OTHER, key_of
from antroute.formats.vocabulary import LANGUAGES, listed
from tests.formats.samples import faults_in, orders_in, table, window_of

FILES = {
    "de": "Nr;Auftragsnr.;Vorname;Nachname;Straße;Hausnr.;PLZ;Ort;Lieferdatum;von;bis;Anzahl\n"
    "1;A1;Customer;One;Rua;5;01067;Town;05.07.2026;18.00 Uhr;19 Uhr;2",
    "fr": "N° commande;Prénom;Nom;Adresse de livraison;Code postal;Ville;Date de livraison;Créneau;Qté\n"
    "A1;Customer;One;Rua 5;01067;Town;05/07/2026;de 18h à 19h00;2",
    "es": "Nº de pedido;Nombre;Apellidos;Calle;Número;C.P.;Población;Fecha de entrega;Franja horaria;Bultos\n"
    "A1;Customer;One;Rua;5;01067;Town;5 de julio de 2026;de 18:00 a 19:00;2",
    "pt": "Pedido;Cliente;Endereço;CEP;Cidade;Data de entrega;Horário;Quantidade\n"
    "A1;Customer One;Rua 5;01067;Town;dom., 05/07/26;das 18h às 19h;2",
    "it": "Numero ordine;Nome;Cognome;Indirizzo;Civico;CAP;Città;Data consegna;Fascia oraria;Colli\n"
    "A1;Customer;One;Rua;5;01067;Town;domenica 5 luglio 2026;dalle 18 alle 19;2",
    "nl": "Bestelnummer;Naam;Straat;Huisnummer;Postcode;Woonplaats;Bezorgdatum;Tijdvak;Aantal\n"
    "A1;Customer One;Rua;5;01067;Town;5-7-2026;18u00 - 19u;2",
}


@pytest.mark.parametrize("language", FILES)
def test_an_offices_file(language):
    (order,) = orders_in(FILES[language])
    assert (order.id, order.customer, order.load) == ("A1", "Customer One", (2,))
    assert (order.delivery.address, window_of(order)) == ("Rua 5, 01067, Town", "07-05 18:00 07-05 19:00")


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("18h30", "06-12 18:30"),
        ("18 h 30", "06-12 18:30"),
        ("bis 19:00 Uhr", "06-12 19:00"),
        ("ab 14 Uhr", "06-12 14:00"),
        ("um 18 Uhr", "06-12 18:00"),
        ("18-19 Uhr", "06-12 18:00 06-12 19:00"),
        ("18.30-19.00", "06-12 18:30 06-12 19:00"),
        ("Mi., 01.07.2026 von 9 bis 11 Uhr", "07-01 09:00 07-01 11:00"),
        ("1er août 2026 à 9h", "08-01 09:00"),
        ("3. Mrz 2027 12:00", "03-03 12:00"),
        ("tussen 18:00 en 19:00", "06-12 18:00 06-12 19:00"),
        ("schnellstmöglich", ""),
    ],
)
def test_a_window(cell, window):
    assert window_of(*orders_in(table(["address", "window"], ["Rua 1", cell]))) == window


def test_a_dotted_date_has_its_day_first_unless_the_file_shows_otherwise():
    def days(*cells):
        return [window_of(each)[:5] for each in orders_in(table(["address", "date"], *(["Rua 1", c] for c in cells)))]

    assert days("12.06.2026") == ["06-12"]
    assert days("07.06.2026", "07.25.2026") == ["07-06", "07-25"]


def test_no_name_means_two_fields():
    fields = defaultdict(set)
    for language in LANGUAGES.values():
        for field, names in language["headers"].items():
            for name in listed(names.replace("|", ",")):
                fields[key_of(name)].add(field)
    assert set().union(*fields.values()) <= {*FIELDS, OTHER}
    assert {key: each for key, each in fields.items() if len(each) > 1} == {}


@pytest.mark.parametrize(
    ("header", "day", "time", "window"),
    [
        ("Adresse;Liefertermin;Lieferzeit", "28.6.", "10-12", "06-28 10:00 06-28 12:00"),
        ("Adresse;Datum;Zeit", "20260628", "von 9 bis 12", "06-28 09:00 06-28 12:00"),
        ("Indirizzo;Data;Orario", "28 giugno", "dalle 9:30 alle 12", "06-28 09:30 06-28 12:00"),
        ("Adresse;Jour;Créneau", "dim. 28 juin", "9h/12h", "06-28 09:00 06-28 12:00"),
        ("Address;Date;Window", "June 28", "0930-1100", "06-28 09:30 06-28 11:00"),
    ],
)
def test_days_and_hours_may_be_written_short(header, day, time, window):
    assert window_of(*orders_in(f"{header}\nRua 1;{day};{time}\n")) == window


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Address;Window\nRua 1;8-10\n", "morning or evening"),
        ("Dirección;Horario\nRua 1;4-6\n", "morning or evening"),
        ("Adresse;Datum\nRua 1;28.12.\n", "has no year"),
    ],
)
def test_what_is_too_short_to_be_sure_is_a_fault(content, cause):
    assert cause in faults_in(content)[0]


@pytest.mark.parametrize(
    "header",
    [
        "Pickup address;Pickup date;Pickup time;Delivery address;Delivery date;Delivery time",
        "Start address;Collection date;Collection time;End address;Date;Due",
        "Ladeadresse;Abholdatum;Abholzeit;Entladeadresse;Lieferdatum;Lieferzeit",
    ],
)
def test_a_pickup_has_a_day_of_its_own(header):
    timed, untimed = orders_in(
        f"{header}\nRua 1;2026-06-28;16:00;Rua 2;2026-06-29;10:00\nRua 1;2026-06-28;;Rua 2;2026-06-29;\n"
    )
    assert (timed.pickup.address, timed.delivery.address, window_of(timed)) == ("Rua 1", "Rua 2", "06-29 10:00")
    assert (timed.delivery.latest - timed.pickup.earliest, timed.pickup.latest) == (18 * 3600, None)
    assert untimed.delivery.earliest - untimed.pickup.earliest == 24 * 3600
