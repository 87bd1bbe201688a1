/// An ECSpec on the reader `dock`, with one report that lists the tags that match a pattern.
pub(super) fn spec(boundary: &str, patterns: &[String]) -> String {
    let patterns: String =
        patterns.iter().map(|it| format!("<includePattern>{it}</includePattern>")).collect();
    format!(
        "<ECSpec><logicalReaders><logicalReader>dock</logicalReader></logicalReaders>\
         <boundarySpec>{boundary}</boundarySpec><reportSpecs><reportSpec><reportSet set='CURRENT'/>\
         <filterSpec><includePatterns>{patterns}</includePatterns></filterSpec>\
         <output includeEPC='true'/></reportSpec></reportSpecs></ECSpec>"
    )
}
