#include "io/xml_text.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <iterator>
#include <utility>

namespace minioverlap::detail {

std::string xml_escaped(const std::string& text) {
  using Utf8 = boost::locale::utf::utf_traits<char>;
  std::string xml;
  for (auto at = text.begin(), next = at; at != text.end(); at = next) {
    auto code = Utf8::decode(next, text.end());
    if (!boost::locale::utf::is_valid_codepoint(code) || code == 0xfffe || code == 0xffff) {
      code = static_cast<unsigned char>(*at);
      next = at + 1;
    }
    Utf8::encode(code, std::back_inserter(xml));
  }
  boost::replace_all(xml, "&", "&amp;");
  boost::replace_all(xml, "<", "&lt;");
  boost::replace_all(xml, ">", "&gt;");
  return xml;
}

std::string xml_unescaped(std::string text) {
  for (const auto& [entity, character] :
       {std::pair{"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&apos;", "'"}, {"&amp;", "&"}}) {
    boost::replace_all(text, entity, character);
  }
  return text;
}

}  // namespace minioverlap::detail
