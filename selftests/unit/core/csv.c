// SPDX-License-Identifier: GPL-2.0-or-later
/* CSV as spreadsheets save it. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/text.h"
#include "core/csv/csv.h"
#include "support/rig.h"

static const struct csv_column columns[] = { { "imsi", .required = true,
					       .digits = true },
					     { .name = "pdp-address" },
					     {} };

static const struct csv_format format = {
	.columns = columns, .implied_header = "imsi,pdp-address"
};

#define IMSI "001010000000004"

/* "imsi/address;" for each row, and "!message;" for each error. */
static const char *rows_of(const char *text, unsigned int flags)
{
	static char all[2048];
	struct fault fault;
	struct csv *csv = csv_open_memory("x", text, strlen(text), &format,
					  flags, &fault);
	FILE *out = fmemopen(all, sizeof(all), "w");
	int found;

	*all = '\0';
	if (!csv)
		fprintf(out, "!%s;", fault.text);
	while (csv && (found = csv_next(csv, &fault))) {
		if (found < 0)
			fprintf(out, "!%s;", fault.text);
		else
			fprintf(out, "%s/%s;", csv_get(csv, 0),
				csv_get(csv, 1));
	}
	fclose(out);
	csv_close(csv);
	return all;
}

static void every_dialect_reads_alike(void **state)
{
	static const char *const forms[] = {
		"imsi,pdp-address\n001,a\n002,\n",
		"\xef\xbb\xbf\"IMSI\",\"PDP Address\"\r\n\"001\",\"a\"\r\n\"002\",\"\"",
		"sep=;\nimsi;pdp_address\n001;a\n002\n",
		"PDP address\tIMSI\ra\t001\r\t002\r",
		"Our devices, by IMSI\n\n,,\nimsi,pdp-address,,\n001,a,,\n,,,\n002,,,\n,,,\n",
		" imsi , pdp-address \n =\"001\" , a\n# a \" note\n'002 , \n",
		"Order,20240101\n20240101 batch\n#001010000000004,x\nimsi,pdp-address\n001,a\n002\n",
		"IMSI and PDP address\nimsi,pdp-address\n001,a\n002\n",
		",imsi,pdp-address\n0,\"=\"\"001\"\"\",a\n1,002,\n",
	};

	for (size_t i = 0; i < sizeof(forms) / sizeof(*forms); i++)
		assert_string_equal(rows_of(forms[i], 0), "001/a;002/;");
	assert_string_equal(rows_of("# devices\n001;a\n002;\n", 0),
			    "001/a;002/;");
	assert_string_equal(rows_of("imsi,name\n001,caf\xe9\n",
				    CSV_OTHER_COLUMNS),
			    "001/;");
}

static void faults_name_their_line(void **state)
{
	static const char *const cases[][2] = {
		{ "", "x is empty" },
		{ "1,a,b",
		  "x:1: the first row must name the columns, out of: imsi, pdp-address" },
		{ "pdp-address\na", "lacks the column \"imsi\"" },
		{ "\nimsi,adress\n", "x:2: unknown column \"adress\"" },
		{ "imsi,IMSI\n", "is there twice" },
		{ "imsi,pdp-address\n1,\"a\nb\"\n1.01E+12,c\n3,d",
		  "!x:4: imsi 1.01E+12 has been rounded" },
		{ "imsi\n1010000000001",
		  "x:2: imsi 1010000000001 has lost its leading zeros" },
		{ "imsi,pdp-address\n1,a,b\n3,d", "holds \",\";3/d;" },
		{ "imsi,pdp-address\n1,\"a\n2,b\n",
		  "x:2: a quotation mark is never closed" },
		{ "imsi,pdp-address\n1,caf\xe9\n", "pdp-address is not UTF-8" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		assert_contains(rows_of(cases[i][0], 0), cases[i][1]);
}

static void nothing_is_dropped_unseen(void **state)
{
	static const char *const cases[][2] = {
		{ IMSI ",a\nimsi,pdp-address\n5,b\n",
		  "!x:1: this looks like data, but the header is on line 2" },
		{ "Devices\na;=\"" IMSI "\"\nimsi\n5\n",
		  "!x:2: this looks like data" },
		{ "a,262011\npdp-address,imsi\n",
		  "!x:1: this looks like data" },
		{ "1.01E+12,a\nimsi,pdp-address\n",
		  "!x:1: this looks like data" },
		{ "imsi\n" IMSI "\nimsi,pdp-address\n5,b\n",
		  "!x:2: this looks like data" },
		{ "imsi,pdp-address\n1,a\n2",
		  "1/a;!x:3: the file ends after 1 of this row's 2 cells" },
		{ "imsi,pdp-address,note\n1,a", "!x:2: the file ends after 2" },
		{ "imsi,pdp-address,\n1,a,b\n", "!x:2: cell 3 has no heading" },
		{ "imsi,,pdp-address\n1,a,b\n", "!x:2: cell 2 has no heading" },
		{ "imsi,pdp-address\n#N/A,a\n#REF!,b\n", "#N/A/a;#REF!/b;" },
		{ "imsi note pdp-address\n1  a\n",
		  "!x:2: the row has 2 cells" },
		{ "Transport Key: 1\nvar_out: IMSI/KI\n",
		  "!x:1: a transport key is named" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		assert_contains(rows_of(cases[i][0], CSV_OTHER_COLUMNS),
				cases[i][1]);
}

static void keys_are_hidden_and_other_digits_are_not(void **state)
{
	static const char *const cases[][2] = {
		{ "a 000102030405060708090A0B0C0D0E0F, 0x000102030405060708090a0b0c0d0e0f",
		  "a <key>, 0x<key>" },
		{ "\"00010203 04050607 08090a0b 0c0d0e0f\"", "\"<key>\"" },
		{ IMSI
		  " " IMSI
		  " 89882110000000000012 2001:db8:1111:2222:3333:4444:5555:6666" },
		{ "/run/000102030405060708090a0b0c0d0e0f/control" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		char *text = strdup(cases[i][0]);

		text_hide_keys(text);
		assert_string_equal(text, cases[i][1] ?: cases[i][0]);
		free(text);
	}
}

static void rows_and_files_are_bounded(void **state)
{
	char text[512] = "imsi\n1", *end = text + strlen(text);
	struct fault fault;
	int fd;

	memcpy(memset(end, ',', 256) + 256, "x", 2);
	assert_contains(rows_of(text, 0), "x:2: a row may have 256 cells");

	fd = creat(rig_path("large.csv"), 0600);
	assert_int_equal(ftruncate(fd, (1 << 30) + 1) | close(fd), 0);
	assert_null(csv_open(rig_path("large.csv"), &format, 0, &fault));
	assert_contains(fault.text, "large.csv");
}

static void what_is_written_reads_back(void **state)
{
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	csv_write_row(out, (const char *[]){ "imsi", "pdp-address" }, 2);
	csv_write_row(out, (const char *[]){ "#001", "a,\"b\"\nc" }, 2);
	fclose(out);
	assert_string_equal(rows_of(text, 0), "#001/a,\"b\"\nc;");
	free(text);
}

static void every_wide_encoding_is_read(void **state)
{
	static const struct {
		const char *data;
		size_t len;
	} files[] = {
		{ "\xff\xfe\0\0a\0\0\0", 8 },
		{ "\0\0\xfe\xff\0\0\0a", 8 },
		{ "\xfe\xff\0a", 4 },
		{ "\0a", 2 },
	};
	struct fault fault;

	for (size_t i = 0; i < sizeof(files) / sizeof(*files); i++) {
		char *text = text_decode(files[i].data, files[i].len, &fault);

		assert_string_equal(text, "a");
		free(text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_dialect_reads_alike),
		cmocka_unit_test(faults_name_their_line),
		cmocka_unit_test(nothing_is_dropped_unseen),
		cmocka_unit_test(keys_are_hidden_and_other_digits_are_not),
		cmocka_unit_test(rows_and_files_are_bounded),
		cmocka_unit_test(what_is_written_reads_back),
		cmocka_unit_test(every_wide_encoding_is_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
