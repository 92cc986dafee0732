"""Legacy code pages are told apart by a few labels, whether or not cgerun knows the words."""

import pytest

from cgerun.sam.sheets.encoding import decode

LABELS = [
    ("cp1251", "еда,одежда,труд,капитал,домохозяйства"),
    ("cp1251", "ЗЕРНО,МЕТАЛЛ,ТРУД,КАПИТАЛ,СЕМЬИ"),
    ("cp1251", "їжа,одяг,праця,капітал,домогосподарства"),
    ("cp866", "Пшеница,Уголь,Труд,Капитал,Население"),
    ("koi8-r", "Пшеница,Уголь,Труд,Капитал,Население"),
    ("cp949", "농업,제조업,노동,자본,가계"),
    ("cp949", "쌀,옷,labour,capital,가구"),
    ("cp1250", "żywność,odzież,praca,kapitał,gospodarstwa"),
    ("cp1250", "rolnictwo,przemysł,usługi,praca,kapitał"),
    ("cp1250", "zemědělství,průmysl,práce,kapitál,domácnosti"),
    ("cp1250", "mezőgazdaság,ipar,munka,tőke,háztartások"),
    ("cp1250", "agricultură,industrie,muncă,capital,gospodării"),
    ("cp1250", "hrana,odjeća,rad,kapital,kućanstva,država"),
    ("iso8859-2", "żywność,odzież,rząd,kapitał,oszczędności"),
    ("cp1254", "tarım,sanayi,emek,sermaye,hanehalkı"),
    ("cp1254", "Gıda,Giyim,İşgücü,Sermaye,Hane"),
    ("cp1253", "γεωργία,βιομηχανία,εργασία,κεφάλαιο,νοικοκυριά"),
    ("cp1256", "الزراعة,الصناعة,العمل,رأس المال,الأسر"),
    ("cp874", "เกษตร,อุตสาหกรรม,แรงงาน,ทุน,ครัวเรือน"),
    ("cp1252", "blé,pêche,travail,capital,ménages"),
    ("cp1252", "maíz,minería,trabajo,niños,inversión"),
    ("cp1252", "serviços,famílias,poupança,importações"),
    ("cp1252", "Güter,Löhne,Kapital,Übrige Welt"),
    ("cp1252", "attività,beni,lavoro,società"),
    ("cp1252", "SAM 2015 – £ million,Workers’ pay"),
    ("cp1252", "1\xa0234,in €"),
    ("cp850", "blé,pêche,travail,capital,ménages"),
    ("mac_roman", "blé,pêche,travail,capital,ménages"),
    ("cp932", "米,パン,労働,資本,家計"),
    ("gbk", "粮食,衣服,劳动,资本,居民"),
    ("big5", "農業,製造業,勞動,資本,家計"),
]


@pytest.mark.parametrize("code_page, labels", LABELS)
def test_code_pages_are_told_apart(code_page, labels):
    text = f",{labels}\n" + "".join(f"{label},1,2\n" for label in labels.split(","))
    decoded, notices = decode(text.encode(code_page))
    assert decoded == text
    assert "not valid UTF-8" in notices[0].text


def test_a_close_call_names_the_other_code_page():
    assert "fits nearly as well" in decode("tőke,1".encode("cp1250"))[1][0].text
