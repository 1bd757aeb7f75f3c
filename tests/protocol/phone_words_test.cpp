#include "modem/pdu/message.hpp"
#include "protocol/group/phones/keywords.hpp"
#include "protocol/group/phones/phrases.hpp"
#include "tests/protocol/phone_bench.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

std::size_t sms_for(const std::string& text) {
    return split(modem::thrifty_text_message(text), 0).value().size();
}

void check_meaning(Keyword keyword, const Lines& texts, const PhoneWording& wording = {}) {
    const Keywords keywords(wording);
    for (const std::string& text : texts) {
        CHECK_MESSAGE(keywords.of(text) == keyword, text);
    }
}

TEST_CASE("a yes is understood in every language, and as people type it") {
    check_meaning(Keyword::yes, {"Sí",          "si",         "Si\u0301",
                                 "¡SÍ!",        "Sí, claro",  "oui merci",
                                 "Sim",         "Ja, gerne",  "Ndiyo",
                                 "NDIO asante", "Так",        "ТАК.",
                                 "نعم",         "نَعَم",        "हाँ",
                                 "हां",          "जी हाँ",      "yes 👍",
                                 "yes👍🏽",     "Yes please", "Yes, thank you!",
                                 "ok yes",      "Y E S",      "Yes I will",
                                 "Yes x"});
    check_meaning(Keyword::assent, {"ok", "OK!", "Okay, thanks", "ок", "👍", "👍🏿", "vale", "जी"});
    check_meaning(Keyword::no, {"No thanks", "non", "Não", "nein", "Hapana", "Ні", "لا", "नहीं"});
}

TEST_CASE("a withdrawal is understood in every language") {
    check_meaning(Keyword::stop, {"QUIT",
                                  "END",
                                  "Cancel",
                                  "revoke",
                                  "OPT OUT",
                                  "opt-out",
                                  "optout",
                                  "Stop. Thank you",
                                  "please stop",
                                  "stop stop",
                                  "STOP?",
                                  "Baja por favor",
                                  "ALTO",
                                  "Arrêt",
                                  "ARRET",
                                  "sair",
                                  "Stopp",
                                  "Abmelden bitte",
                                  "Acha",
                                  "СТОП",
                                  "توقف",
                                  "إلغاء",
                                  "रोकें",
                                  "बंद करो",
                                  "STOP merci",
                                  "Fin, gracias",
                                  "Stop texting me"});
}

TEST_CASE("a text with any other word is a message") {
    check_meaning(Keyword::none, {"stop pump 2", "the end", "cancel the order", "Cancel?",
                                  "yes but later", "yes no", "no stop", "¿Sí?", "hi", "thanks",
                                  "please", "👎", "no 2", "1", "है", "Thanks Fin", "", "..."});
}

TEST_CASE("an operator's words count beside the built-in ones") {
    const PhoneWording wording{.reworded = {{"it", {{"yes", "sì, va bene"}, {"stop", "smetti"}}},
                                            {"en", {{"stop", "leave"}, {"yes", "stop"}}}}};
    check_meaning(Keyword::yes, {"Va bene!", "yes"}, wording);
    check_meaning(Keyword::stop, {"smetti", "leave", "stop", "quit"}, wording);
}

TEST_CASE("each catalogue has every phrase, in as few SMS as its script allows") {
    const Placeholders usual{{"name", "water-tower-base"},
                             {"group", "north-pump-house"},
                             {"groups", "north-pump-house"},
                             {"tag", "#north-pump-house"},
                             {"tags", "#north-pump-house, #alarms"},
                             {"names", "@anna, @ben"},
                             {"number", "+447700900123"},
                             {"count", "12"},
                             {"code", "123456"},
                             {"reason", "the message is empty"}};
    const auto& english = built_in_catalogues().at("en");
    CHECK(languages_of({}) ==
          std::set<std::string>{"ar", "de", "en", "es", "fr", "hi", "pt", "sw", "uk"});
    for (const auto& [language, catalogue] : built_in_catalogues()) {
        const bool is_latin = language != "ar" && language != "hi" && language != "uk";
        CHECK(std::ranges::equal(std::views::keys(catalogue), std::views::keys(english)));
        for (const auto& [key, phrase] : catalogue) {
            const std::string text = fill_in(phrase, usual);
            INFO(language, ' ', key, ": ", text);
            CHECK(check_phrase(key, phrase));
            CHECK(text.find_first_of(":{") == std::string::npos);
            if (!contains(Lines{"yes", "assent", "no", "stop", "courtesy"}, key)) {
                CHECK(sms_for(text) <= (is_latin ? 1 : 2));
            }
        }
    }
}

TEST_CASE("a long list of names is cut at three SMS") {
    const PhoneWording wording;
    const Phrases phrases(wording, "");
    const std::string everybody = phrases.about(
        "members", "north-pump-house", {{"names", phrases.list(Lines(256, "somebody (phone)"))}});
    CHECK(sms_for(everybody) == 3);
    CHECK(everybody.ends_with("and 235 more."));
}

TEST_CASE("a phrase comes from the nearest catalogue that has it, and names stay as they are") {
    const PhoneWording wording{"de", {{"pt-br", {{"removed", "Fora de {group}"}}}, {"it", {}}}};
    CHECK(Phrases(wording, "pt-br").about("removed", "g") == "Fora de g");
    CHECK(Phrases(wording, "pt-br").say("private") == "privado");
    CHECK(Phrases(wording, "it").say("private") == "privat");
    CHECK(fill_in("{a}{ {b} }", {{"a", "{b}"}, {"b", "{a}"}}) == "{b}{ {a} }");
    CHECK_FALSE(check_phrase("removed", "Out of {gruop}"));
}

TEST_CASE_FIXTURE(PhoneBench, "a phone is texted in its own language") {
    const Phone maria = world.phone("maria");
    const auto add_in = [&](const char* language) {
        host.act([&](Node& node) { node.groups.add_phone(name, {maria, std::nullopt, language}); });
    };
    CHECK_THROWS_WITH_AS(add_in("xx"), doctest::Contains("ar, de, en"), Refusal);
    add_in("es");
    CHECK_FALSE(says(maria, "¿Quién es?"));
    CHECK(says(maria, "Sí"));
    const Lines texts = read(maria);
    REQUIRE(texts.size() == 3);
    CHECK(texts[0].starts_with("node0 te invita al grupo SMS g."));
    CHECK(texts[1].starts_with("Para entrar en g"));
    add_in("sw");
    says(maria, "Acha");
    CHECK(read(maria) == Lines{"Umeondoka g, na hutapata tena ujumbe kutoka huko."});
}

TEST_CASE_FIXTURE(PhoneBench, "an ok that may answer a message accepts no invitation") {
    world.form_group("h", {&host, &other});
    const Phone maria = add("maria");
    invite(maria, "h");
    node_says(other, "Is the gate shut?");
    says(maria, "ok");
    CHECK(heard().back() == "g/maria: ok");
    CHECK_FALSE(is_member(maria, "h"));
    says(maria, "#h ok");
    CHECK(is_member(maria, "h"));
}

} // namespace
} // namespace gcs::protocol
