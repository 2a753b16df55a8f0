"""Exports in other languages read as the English ones do."""

import csv
import unicodedata
from datetime import datetime

import pytest

from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.languages import languages
from jpso_jax.model.parts import Link
from tests.formats.support import changed, content, parsed, refusal, workbook

GANTT_PROJECT = """\
{0}
0,Shell,01/03/2027,05/03/2027,5,0,0,,,1,#8cb6ce,,,,
1,Walls,01/03/2027,03/03/2027,3,100,"1,5",Ann,,1.1,#8cb6ce,,Ann,1:100.00,
2,Roof,04/03/2027,05/03/2027,2,0,0,Ann,1-FS=P-1D,1.2,#8cb6ce,,Ann;Bo,1:100.00;2:50.00,See Ann
3,Paint,08/03/2027,09/03/2027,2,0,0,,0,2,#8cb6ce,,Bo,2:100.00,See Ann

{1}
1,Ann,Default:0,,
2,Bo,Default:0,,
"""
GANTT_HEADINGS = {
    "de": "ID,Vorgang,Anfang,Ende,Dauer,Fortschritt,Kosten,Verantwortlich,Vorgänger,GliederungsNr.,Farbe,"
    "WWW-Link,Ressourcen,Assignments,Notizen\nID,Ressource,Rolle,E-Mail,Telefon",
    "fr": "ID,Nom,Date de début,Date de fin,Durée,Avancée,Coût,Responsable,Prédécesseurs,Numéro hiérarchique,"
    "Couleur,Lien internet,Ressources,Assignments,Notes\nID,Nom,Rôle par défaut,Courriel,Téléphone",
    "es": "Id.,Nombre,Fecha de inicio,Fecha de fin,Duración,Progreso,Costo,Coordinador,Antecesores,"
    "Número de esquema,Color,Página web,Recursos,Assignments,Notas\nId.,Nombre,Función,correo,Teléfono",
    "pt": "ID,Nome,Data inicial,Data final,Duração,Concluído,Custo,Coordenador,Anteriores,Índice,Cor,Link,"
    "Recursos,Assignments,Notas\nID,Nome,Função,E-mail,Fone",
    "ru": "ID,Название,Дата начала,Дата окончания,Длительность,Выполнено,Стоимость,Координатор,"
    "Предшественники,Структурный номер,Цвет,Веб,Ресурсы,Assignments,Заметки\nID,Имя,Стандартная роль,E-mail,",
}
ENGLISH = (
    "ID,Name,Begin date,End date,Duration,Completion,Cost,Coordinator,Predecessors,Outline number,Task color,"
    "Web Link,Resources,Assignments,Notes\nID,Name,Default role,e-mail,Phone"
)
PROJECT = {
    "en": """\
ID;Active;Task Mode;Task Name;Duration;Start;Finish;Predecessors;Resource Names;Deadline;% Complete
1;Yes;Auto;A;1.5 days?;Mon 3/1/27;Tue 3/2/27;;Ann[50%];NA;0%
2;Yes;Auto;B;2 wks;1 March 2027 13:00;15 March 2027 12:00;1SS+0.5 days;Ann;NA;0%
3;Yes;Auto;C;4 hrs;Wed 3/17/27;Wed 3/17/27;"1FF;2FS+2 edays";"Ann;Bo";Wed 3/31/27;0%
""",
    "de": """\
Nr.;Aktiv;Vorgangsmodus;Vorgangsname;Dauer;Anfang;Ende;Vorgänger;Ressourcennamen;Stichtag;% Abgeschlossen
1;Ja;Auto;A;1,5 Tage?;Mo 01.03.27;Di 02.03.27;;Ann[50%];NV;0%
2;Ja;Auto;B;2 Wo.;1. März 2027 13:00;15 Mrz 2027 12:00;1AA+0,5 Tage;Ann;NV;0%
3;Ja;Auto;C;4 Std.;Mit 17.03.27;Mit 17.03.27;"1EE;2EA+2 fTage";"Ann;Bo";Mi 31.03.27;0%
""",
    "fr": """\
N°;Actif;Mode Tâche;Nom de la tâche;Durée;Début;Fin;Prédécesseurs;Noms ressources;Échéance;% achevé
1;Oui;Auto;A;1,5 jour?;Lun 01/03/27;Mar 02/03/27;;Ann[50 %];NC;0 %
2;Oui;Auto;B;2 sm;1 Mars 2027 13:00;lun. 15 mars 2027 12:00;1DD+0,5 jr;Ann;NC;0 %
3;Oui;Auto;C;4 hr;Mer 17/03/27;Mer 17/03/27;"1FF;2FD+2 jours écoulés";"Ann;Bo";Mer 31/03/27;0 %
""",
    "es": """\
Id;Activo;Modo_de_tarea;Nombre_de_tarea;Duración;Comienzo;Fin;Predecesoras;Nombres de recursos;Fecha límite
1;Sí;Auto;A;1,5 días?;lun 01/03/27;mar 02/03/27;;Ann[50%];NOD
2;Sí;Auto;B;2 s;1 marzo 2027 1:00 p. m.;15 de marzo de 2027 12:00;1CC+0,5 días;Ann;NOD
3;Sí;Auto;C;4 horas;mié 17/03/27;mié 17/03/27;"1FF;2FC+2 díast";"Ann;Bo";mié 31/03/27
""",
}


@pytest.mark.parametrize("language", GANTT_HEADINGS)
def test_ganttproject(language):
    english = GANTT_PROJECT.format(*ENGLISH.split("\n")).replace("09/03/2027", "Tue 09/03/2027")
    project = parsed(GANTT_PROJECT.format(*GANTT_HEADINGS[language].split("\n")))
    assert project == parsed(english)
    assert project.timeline.start == datetime(2027, 3, 1) and len(project.activities) == 3


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_microsoft_project(language):
    text, english = PROJECT[language], parsed(PROJECT["en"])
    assert len(english.planned) == 3 and english.activities[2].deadline
    assert (
        parsed(text.encode("cp1252"))
        == english
        == parsed(workbook(csv.reader(text.splitlines(), delimiter=";")))
    )


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_accents_apart_from_their_letters_and_starts_without_finishes(language):
    assert parsed(unicodedata.normalize("NFD", PROJECT[language])) == parsed(PROJECT["en"])
    finish = PROJECT[language].split(";")[6]
    assert content(parsed(PROJECT[language], columns={finish: "ignore"})) == content(parsed(PROJECT["en"]))


def test_a_short_unit_means_what_it_does_in_the_table_s_language():
    days, hours = (parsed(f"id,{heading}\na,2t\nb,1 day\n") for heading in ("Dauer", "Varaktighet"))
    assert [[a.longest for a in one.activities] for one in (days, hours)] == [[2, 1], [2, 8]]
    weeks = parsed("id,Durata (settimane)\nproject start,2027-03-01\na,2\n")
    assert weeks.activities[0].longest == 10


def test_ids_and_lists_stay_as_they_are():
    project = parsed('id,Dauer,Vorgänger\n1AA,1,\nAA,1,\n2,1,1AA AA\n3,1,"2EA+1,1AA"\n')
    assert [a.predecessors for a in project.activities[2:]] == [(Link(0), Link(1)), (Link(2, lag=1), Link(0))]
    assert "'1AA' is not an activity" in refusal("id,duration,after\n1,1,\n2,1,1AA\n")
    assert "'1AA' is not an activity" in refusal("id,Varaktighet,after\n1,1,\n2,1,1AA\n")


def test_a_heading_that_is_a_foreign_word_by_chance_changes_nothing():
    text = "id,duration,deadline,Fine\nproject start,2027-03-01\ncapacity,,,2\na,1,04/03/2027,1\n"
    assert "may have the day or the month first" in refusal(text)
    assert content(parsed(changed(text, "04/03/2027", "")))[1][0].id == "Fine"


def test_the_languages_agree_with_each_other_and_with_english():
    meanings = {}
    for language in languages():
        assert len(language.months) in (1, 12) and len(language.weekdays) in (1, 7)
        for stem, english in language.headings.items():
            assert meanings.setdefault(stem, english) == english == headings.key(english)
            assert not any(stem in words for words in headings.SYNONYMS.values())
