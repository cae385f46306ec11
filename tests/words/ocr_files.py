"""One page of words in each format of OCR file."""

from streamcodec import Word

SIZE = 400, 300
WORDS = [
    Word("Tom", (20, 20, 60, 20)),
    Word("&", (90, 20, 10, 20), "\n"),
    Word("Jer-", (20, 50, 80, 20), "\n\n"),
    Word("שלום", (300, 100, 60, 20), rtl=True),
    Word("לך", (240, 100, 40, 20), "\n\n", rtl=True),
]

HOCR = """<!DOCTYPE html><html><head><meta charset="utf-8"><title>no word</title></head><body>
<div class='ocr_page' title='image "a; bbox 1 1 1 1.png"; bbox 0 0 400 300'>
 <p class='ocr_par'><span class='ocr_header' title='bbox 20 20 100 40'>
   <span class='ocrx_word' title='bbox 20 20 80 40; x_wconf 9'><b>T</b>
     <span class='ocrx_cinfo'>om</span><del>on</del></span>
   <span class='ocrx_word' title='bbox 90 20 100 40'>&amp;</span>
   <span class='ocrx_word' title='bbox 0 0 400 300'> </span></span><br>
  <span class='ocr_line' title='bbox 20 50 100 70'>Jer-</span></p>
 <p class='ocr_par' dir='rtl'><span class='ocr_line'>
   <span class='ocrx_word' title='bbox 300 100 360 120'>שלום</span>
   <span class='ocrx_word' title='bbox 240 100 280 120'>לך</span></span>
</div></body></html>"""


def alto(unit="pixel", scale=1):
    def box(*numbers):
        return 'HPOS="{}" VPOS="{}" WIDTH="{}" HEIGHT="{}"'.format(*(scale * n for n in numbers))

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
<Description><MeasurementUnit>{unit}</MeasurementUnit></Description>
<Layout><Page WIDTH="{400 * scale}" HEIGHT="{300 * scale}"><PrintSpace><ComposedBlock><TextBlock>
 <TextLine><String CONTENT="Tom" {box(20, 20, 60, 20)}/><SP/>
  <String CONTENT="&amp;" {box(90, 20, 10, 20)}/></TextLine>
 <TextLine><String CONTENT="Jer" {box(20, 50, 80, 20)}/><HYP CONTENT="-"/></TextLine>
</TextBlock></ComposedBlock><TextBlock>
 <TextLine {box(240, 100, 120, 20)}><String CONTENT="שלום" {box(300, 100, 60, 20)}/>
  <String CONTENT="לך" {box(240, 100, 40, 20)}/></TextLine>
</TextBlock></PrintSpace></Page></Layout></alto>"""


def _part(tag, text, points):
    content = f"<TextEquiv><Unicode>{text}</Unicode></TextEquiv>"
    return f'<{tag}><Coords points="{points}"/>{content}</{tag}>'


PAGE = f"""<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<Page imageWidth="400" imageHeight="300"><ReadingOrder><OrderedGroup>
 <RegionRefIndexed index="10" regionRef="b"/><RegionRefIndexed index="9" regionRef="a"/>
</OrderedGroup></ReadingOrder>
<TextRegion id="b"><TextLine>{_part("Word", "שלום", "300,100 360,120")}
 {_part("Word", "לך", "240,120 280,100")}</TextLine></TextRegion>
<TextRegion id="a"><TextLine>{_part("Word", "Tom", "20,20 80,22 80,40 20,38")}
 {_part("Word", "&amp;", "90,20 100,40")}</TextLine>{_part("TextLine", "Jer-", "20,50 100,70")}
</TextRegion></Page></PcGts>"""
