#include "cli/contacts/headings.hpp"

#include "common/ranges.hpp"
#include "common/unicode.hpp"

#include <array>
#include <cctype>
#include <sstream>

namespace gcs::cli::contacts {
namespace {

/// The words of a text, in a form that ignores case and accents.
std::vector<std::string> words_of(std::string_view text) {
    std::string spaced = fold(text);
    std::ranges::replace_if(
        spaced, [](unsigned char sign) { return sign < 0x80 && std::isalpha(sign) == 0; }, ' ');
    std::vector<std::string> words;
    std::istringstream stream(spaced);
    for (std::string word; stream >> word;) {
        words.push_back(likeness(word));
    }
    return words;
}

/// Words or phrases, parted by spaces. A phrase is written as one word.
class Vocabulary {
public:
    explicit Vocabulary(std::string_view words) : words_(words_of(words)) {}

    bool has(const std::string& word) const { return contains(words_, word); }
    bool has_any_of(const std::vector<std::string>& words) const {
        return std::ranges::any_of(words, [this](const std::string& word) { return has(word); });
    }
    bool begins_any_of(const std::vector<std::string>& words) const {
        return std::ranges::any_of(words, [this](const std::string& word) {
            return std::ranges::any_of(
                words_, [&word](const std::string& stem) { return word.starts_with(stem); });
        });
    }

private:
    std::vector<std::string> words_;
};

const Vocabulary& plain_names() {
    static const Vocabulary names("name names nom nombre nome naam jina majina імя имя піб фио اسم "
                                  "الاسم नाम");
    return names;
}

Heading meaning_of_phrase(const std::string& phrase) {
    static const std::array<std::pair<Heading, Vocabulary>, 5> phrases{
        {{Heading::name, Vocabulary("fullname displayname nombrecompleto nomcomplet nomecompleto "
                                    "jinakamili الاسمالكامل पूरानाम")},
         {Heading::first_name,
          Vocabulary("first firstname firstnames givenname forename vorname prénom voornaam "
                     "primeironome nomepróprio jinalakwanza الاسمالأول पहलानाम")},
         {Heading::last_name,
          Vocabulary("last lastname familyname surname nachname familienname nomdefamille "
                     "apellido apellidos sobrenome apelido cognome achternaam jinalamwisho "
                     "jinalaukoo прізвище фамилия اسمالعائلة उपनाम")},
         {Heading::organisation, Vocabulary("company organization organisation organizationname "
                                            "firma empresa société")},
         {Heading::language,
          Vocabulary("language lang preferredlanguage idioma lengua língua langue "
                     "sprache lugha мова язык اللغة भाषा")}}};
    for (const auto& [heading, vocabulary] : phrases) {
        if (vocabulary.has(phrase)) {
            return heading;
        }
    }
    return plain_names().has(phrase) ? Heading::name : Heading::other;
}

Heading meaning_of_words(const std::vector<std::string>& words) {
    static const Vocabulary not_the_person(
        "fax telefax pager telex phonetic yomi emergency kin notfall emergencia urgence assistant "
        "manager company organization group team email mail file user middle additional maiden "
        "short prefix suffix");
    static const Vocabulary mobile_stems("mobil móvil cell celular handy portable telemóvel natel "
                                         "whatsapp msisdn rununu мобіл мобил сотов جوال الجوال "
                                         "محمول المحمول موبايل मोबाइल");
    static const Vocabulary mobile_words("mob cel gsm sms iphone mkononi");
    static const Vocabulary phone_stems(
        "phone telephone telefo rufnummer телефон هاتف الهاتف फ़ोन फोन");
    static const Vocabulary phone_words("tel telf tlf simu тел");
    static const Vocabulary kind_words("type label");
    if (not_the_person.has_any_of(words)) {
        return Heading::other;
    }
    const bool is_mobile = mobile_stems.begins_any_of(words) || mobile_words.has_any_of(words);
    if (!is_mobile && !phone_stems.begins_any_of(words) && !phone_words.has_any_of(words)) {
        return plain_names().has_any_of(words) ? Heading::some_name : Heading::other;
    }
    if (kind_words.has_any_of(words)) {
        return Heading::phone_kind;
    }
    return is_mobile ? Heading::mobile : Heading::phone;
}

} // namespace

Heading meaning_of(std::string_view heading) {
    const std::vector<std::string> words = words_of(heading);
    std::string phrase;
    for (const std::string& word : words) {
        phrase += word;
    }
    const Heading whole = meaning_of_phrase(phrase);
    return whole != Heading::other ? whole : meaning_of_words(words);
}

} // namespace gcs::cli::contacts
